"""The Crazyflie's microcontroller, emulated: cross-compiling for it, running it and planning on it."""
