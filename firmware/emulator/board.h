/* What a program on the emulated STM32F405 can do. It starts at `int main(void)`, whose result
 * becomes the emulator's exit status. */
#ifndef TSDP_BOARD_H
#define TSDP_BOARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Waits for exactly `bytes` from the host. False once the host has closed its end. */
bool board_read(void *data, size_t bytes);

void board_write(const void *data, size_t bytes);

/* Instructions run so far, modulo 2^32. The difference of two readings is exact. */
uint32_t board_instructions(void);

/* The most bytes of stack in use at any time so far. */
uint32_t board_stack_peak(void);

#endif
