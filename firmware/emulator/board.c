/* Start-up code, and I/O by ARM semihosting, for QEMU's netduinoplus2: an STM32F405. */
#include "board.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define CPACR REGISTER(0xE000ED88)
#define TIM2_CR1 REGISTER(0x40000000)
#define TIM2_CNT REGISTER(0x40000024)
#define TIM2_PSC REGISTER(0x40000028)
#define TIM2_ARR REGISTER(0x4000002C)

enum { SYS_OPEN = 0x01, SYS_WRITE = 0x05, SYS_READ = 0x06, SYS_EXIT_EXTENDED = 0x20 };
enum { OPEN_READ = 0, OPEN_WRITE = 4, APPLICATION_EXIT = 0x20026 };
enum { FAULT_STATUS = 70, STACK_PAINT = 0x5AC3A53C };

/* From the linker script. */
extern uint32_t data_source[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];

int main(void);
void board_reset(void);

static uint32_t from_host, to_host;

static uint32_t semihost(uint32_t operation, uint32_t first, uint32_t second, uint32_t third) {
  const uint32_t arguments[] = {first, second, third};
  register uint32_t r0 __asm__("r0") = operation;
  register const uint32_t *r1 __asm__("r1") = arguments;
  __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
  return r0;
}

static void leave(int status) {
  for (;;) semihost(SYS_EXIT_EXTENDED, APPLICATION_EXIT, (uint32_t)status, 0);
}

/* Both operations answer with the number of bytes that are left. */
static bool transfer(uint32_t operation, uint32_t file, const void *data, size_t bytes) {
  const uint32_t end = (uint32_t)data + bytes;
  while (bytes > 0) {
    const uint32_t left = semihost(operation, file, end - bytes, bytes);
    if (left >= bytes) return false;
    bytes = left;
  }
  return true;
}

bool board_read(void *data, size_t bytes) { return transfer(SYS_READ, from_host, data, bytes); }

void board_write(const void *data, size_t bytes) {
  if (!transfer(SYS_WRITE, to_host, data, bytes)) leave(0); /* nobody is listening */
}

/* Under `-icount shift=0` an instruction takes one nanosecond, and QEMU clocks TIM2 at 1 GHz. */
uint32_t board_instructions(void) { return TIM2_CNT; }

uint32_t board_stack_peak(void) {
  const uint32_t *word = bss_end;
  while (*word == STACK_PAINT) word++;
  return (uint32_t)stack_top - (uint32_t)word;
}

static void fault(void) { leave(FAULT_STATUS); }

void board_reset(void) {
  CPACR |= 0xFu << 20; /* the FPU is off at reset */
  __asm__ volatile("dsb\n isb" ::: "memory");

  for (uint32_t *to = data_start, *from = data_source; to < data_end;) *to++ = *from++;
  for (uint32_t *to = bss_start; to < bss_end;) *to++ = 0;
  uint32_t *in_use;
  __asm__ volatile("mov %0, sp" : "=r"(in_use));
  for (volatile uint32_t *to = bss_end; to < in_use;) *to++ = STACK_PAINT;

  TIM2_PSC = 0;
  TIM2_ARR = UINT32_MAX;
  TIM2_CR1 = 1;

  static const char console[] = ":tt";
  from_host = semihost(SYS_OPEN, (uint32_t)console, OPEN_READ, sizeof console - 1);
  to_host = semihost(SYS_OPEN, (uint32_t)console, OPEN_WRITE, sizeof console - 1);
  leave(main());
}

/* No interrupt is enabled, so the table ends after the processor's faults. */
__attribute__((section(".vectors"), used)) static const struct {
  uint32_t *stack;
  void (*handlers[6])(void);
} vectors = {stack_top, {board_reset, fault, fault, fault, fault, fault}};
