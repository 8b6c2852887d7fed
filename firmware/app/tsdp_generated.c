/* Written by `tinysdp codegen`; do not edit.
 * 3D, 6 states, 20 stages of 0.04 s; radius 0.1 m, tracking margin 0.1 m, 1 m/s, 2 m/s^2 */
#include "tsdp_generated.h"

static const float tsdp_generated_config_model_a[36] = {
  1.0f, 0.0f, 0.0f, 0.04f, 0.0f, 0.0f, 0.0f, 1.0f, 0.0f, 0.0f, 0.04f, 0.0f, 0.0f, 0.0f, 1.0f, 0.0f, 0.0f, 0.04f, 0.0f,
  0.0f, 0.0f, 1.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 1.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 1.0f
};

static const float tsdp_generated_config_model_b[18] = {
  0.0008f, 0.0f, 0.0f, 0.0f, 0.0008f, 0.0f, 0.0f, 0.0f, 0.0008f, 0.04f, 0.0f, 0.0f, 0.0f, 0.04f, 0.0f, 0.0f, 0.0f,
  0.04f
};

static const float tsdp_generated_config_model_state_min[6] = {
  -1e+30f, -1e+30f, -1e+30f, -1.0f, -1.0f, -1.0f
};

static const float tsdp_generated_config_model_state_max[6] = {
  1e+30f, 1e+30f, 1e+30f, 1.0f, 1.0f, 1.0f
};

static const float tsdp_generated_config_model_input_min[3] = {
  -2.0f, -2.0f, -2.0f
};

static const float tsdp_generated_config_model_input_max[3] = {
  2.0f, 2.0f, 2.0f
};

static const float tsdp_generated_config_solver_weights[9] = {
  1.0f, 1.0f, 1.0f, 0.0061728396f, 0.0061728396f, 0.0061728396f, 0.00015241579f, 0.00015241579f, 0.00015241579f
};

static const float tsdp_generated_config_solver_terminal[36] = {
  4.934481f, 0.0f, 0.0f, 0.31113192f, 0.0f, 0.0f, 0.0f, 4.934481f, 0.0f, 0.0f, 0.31113192f, 0.0f, 0.0f, 0.0f,
  4.934481f, 0.0f, 0.0f, 0.31113192f, 0.31113192f, 0.0f, 0.0f, 0.058274765f, 0.0f, 0.0f, 0.0f, 0.31113192f, 0.0f,
  0.0f, 0.058274765f, 0.0f, 0.0f, 0.0f, 0.31113192f, 0.0f, 0.0f, 0.058274765f
};

static const float tsdp_generated_config_solver_penalties[9] = {
  6.2082734f, 6.2082734f, 6.2082734f, 0.022075338f, 0.022075338f, 0.022075338f, 9.167073e-05f, 9.167073e-05f,
  9.167073e-05f
};

static const int tsdp_generated_config_solver_tracking_layout[17] = {
  2, 1, 0, 3, 6, 2, 1, 1, 4, 7, 2, 1, 2, 5, 8, 0, 0
};

static const float tsdp_generated_config_solver_tracking_gains[39] = {
  0.0008f, 0.04f, 61.00216f, 12.04056f, 3721.2637f, 0.0f, 0.0f, 0.0f, 0.0f, 0.9511983f, 0.030367551f, -2.4400864f,
  0.5183776f, 0.0008f, 0.04f, 61.00216f, 12.04056f, 3721.2637f, 0.0f, 0.0f, 0.0f, 0.0f, 0.9511983f, 0.030367551f,
  -2.4400864f, 0.5183776f, 0.0008f, 0.04f, 61.00216f, 12.04056f, 3721.2637f, 0.0f, 0.0f, 0.0f, 0.0f, 0.9511983f,
  0.030367551f, -2.4400864f, 0.5183776f
};

static const int tsdp_generated_config_solver_augmented_layout[17] = {
  2, 1, 0, 3, 6, 2, 1, 1, 4, 7, 2, 1, 2, 5, 8, 0, 0
};

static const float tsdp_generated_config_solver_augmented_gains[39] = {
  0.0008f, 0.04f, 112.36342f, 16.55912f, 1751.5343f, 15.414526f, 0.7615081f, 0.7615081f, 0.07039733f, 0.9101093f,
  0.026752703f, -4.494537f, 0.33763516f, 0.0008f, 0.04f, 112.36342f, 16.55912f, 1751.5343f, 15.414526f, 0.7615081f,
  0.7615081f, 0.07039733f, 0.9101093f, 0.026752703f, -4.494537f, 0.33763516f, 0.0008f, 0.04f, 112.36342f, 16.55912f,
  1751.5343f, 15.414526f, 0.7615081f, 0.7615081f, 0.07039733f, 0.9101093f, 0.026752703f, -4.494537f, 0.33763516f
};

static const int tsdp_generated_config_solver_stiffened_layout[17] = {
  2, 1, 0, 3, 6, 2, 1, 1, 4, 7, 2, 1, 2, 5, 8, 0, 0
};

static const float tsdp_generated_config_solver_stiffened_gains[39] = {
  0.0008f, 0.04f, 142.75566f, 18.948038f, 402.22446f, 113.5231f, 5.1992784f, 5.1992784f, 0.47770187f, 0.8857955f,
  0.02484157f, -5.7102265f, 0.2420785f, 0.0008f, 0.04f, 142.75566f, 18.948038f, 402.22446f, 113.5231f, 5.1992784f,
  5.1992784f, 0.47770187f, 0.8857955f, 0.02484157f, -5.7102265f, 0.2420785f, 0.0008f, 0.04f, 142.75566f, 18.948038f,
  402.22446f, 113.5231f, 5.1992784f, 5.1992784f, 0.47770187f, 0.8857955f, 0.02484157f, -5.7102265f, 0.2420785f
};

const tsdp_config tsdp_generated_config = {
  .model = {
    .states = 6,
    .inputs = 3,
    .dimension = 3,
    .dt = 0.04f,
    .a = tsdp_generated_config_model_a,
    .b = tsdp_generated_config_model_b,
    .position = {0, 1, 2},
    .velocity = {3, 4, 5},
    .state_min = tsdp_generated_config_model_state_min,
    .state_max = tsdp_generated_config_model_state_max,
    .input_min = tsdp_generated_config_model_input_min,
    .input_max = tsdp_generated_config_model_input_max,
    .double_integrator = true,
  },
  .solver = {
    .stages = 20,
    .max_keepouts = 3,
    .max_iterations = 15,
    .tolerance = 0.00018186701f,
    .relaxation = 1.6f,
    .weights = tsdp_generated_config_solver_weights,
    .terminal = tsdp_generated_config_solver_terminal,
    .penalties = tsdp_generated_config_solver_penalties,
    .gap_weight = 1.0f,
    .gap_penalty = 620.82733f,
    .tracking = {
      .layout = tsdp_generated_config_solver_tracking_layout,
      .gains = tsdp_generated_config_solver_tracking_gains,
      .powers = 1,
    },
    .augmented = {
      .layout = tsdp_generated_config_solver_augmented_layout,
      .gains = tsdp_generated_config_solver_augmented_gains,
      .powers = 1,
    },
    .stiffness = 8.0f,
    .stiffened = {
      .layout = tsdp_generated_config_solver_stiffened_layout,
      .gains = tsdp_generated_config_solver_stiffened_gains,
      .powers = 1,
    },
    .lanes = 1,
    .full_lift = false,
    .lift = {
      0
    },
  },
  .stop = {
    0
  },
  .robot_radius = 0.1f,
  .tracking_margin = 0.1f,
  .max_speed = 1.0f,
  .max_accel = 2.0f,
  .guide = true,
  .brake_and_hover = false,
  .max_still = 24,
  .max_moving = 16,
  .max_stop_steps = 4,
  .search_nodes = 300,
  .route_points = 48,
  .search_effort = 3000,
  .manoeuvres_a_tick = 10,
  .manoeuvre_effort = 4000,
};

static uint64_t memory[3255];

tsdp_planner *tsdp_generated_planner(void) {
  return tsdp_planner_create(&tsdp_generated_config, memory, sizeof memory);
}
