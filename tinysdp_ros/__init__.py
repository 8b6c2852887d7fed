"""TinySDP: certified obstacle avoidance for the Crazyflie."""
