/* Solves one generated problem from cold on the emulated STM32F405, and reports what that took. */
#include "board.h"
#include "tsdp_solver.h"

extern const tsdp_model model;
extern const tsdp_solver_config config;
extern const tsdp_problem problem;

static uint64_t memory[4096];

int main(void) {
  tsdp_arena arena = {(unsigned char *)memory, 0};
  tsdp_solver *solver = tsdp_solver_create(&model, &config, &arena);
  tsdp_solution solution;
  const uint32_t before = board_instructions();
  tsdp_solver_shift(solver);
  tsdp_solve(solver, &problem, &solution);
  const uint32_t report[] = {board_instructions() - before, (uint32_t)solution.iterations, arena.used};
  board_write(report, sizeof report);
  return 0;
}
