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

static const float tsdp_generated_config_solver_weights[12] = {
  1.0f, 1.0f, 1.0f, 0.04f, 0.04f, 0.04f, 0.0016f, 0.0016f, 0.0016f, 1.7777778e-06f, 1.7777778e-06f, 1.7777778e-06f
};

static const float tsdp_generated_config_solver_terminal[81] = {
  9.589435f, 0.0f, 0.0f, 1.1473564f, 0.0f, 0.0f, 0.0159773f, 0.0f, 0.0f, 0.0f, 9.589435f, 0.0f, 0.0f, 1.1473564f,
  0.0f, 0.0f, 0.0159773f, 0.0f, 0.0f, 0.0f, 9.589435f, 0.0f, 0.0f, 1.1473564f, 0.0f, 0.0f, 0.0159773f, 1.1473564f,
  0.0f, 0.0f, 0.4211755f, 0.0f, 0.0f, 0.0061285314f, 0.0f, 0.0f, 0.0f, 1.1473564f, 0.0f, 0.0f, 0.4211755f, 0.0f, 0.0f,
  0.0061285314f, 0.0f, 0.0f, 0.0f, 1.1473564f, 0.0f, 0.0f, 0.4211755f, 0.0f, 0.0f, 0.0061285314f, 0.0159773f, 0.0f,
  0.0f, 0.0061285314f, 0.0f, 0.0f, 0.0024558369f, 0.0f, 0.0f, 0.0f, 0.0159773f, 0.0f, 0.0f, 0.0061285314f, 0.0f, 0.0f,
  0.0024558369f, 0.0f, 0.0f, 0.0f, 0.0159773f, 0.0f, 0.0f, 0.0061285314f, 0.0f, 0.0f, 0.0024558369f
};

static const float tsdp_generated_config_solver_penalties[12] = {
  17.58232f, 17.58232f, 17.58232f, 0.085732654f, 0.085732654f, 0.085732654f, 0.00038229008f, 0.00038229008f,
  0.00038229008f, 3.7196853e-06f, 3.7196853e-06f, 3.7196853e-06f
};

static const int tsdp_generated_config_solver_tracking_layout[20] = {
  3, 1, 0, 3, 6, 9, 3, 1, 1, 4, 7, 10, 3, 1, 2, 5, 8, 11, 0, 0
};

static const float tsdp_generated_config_solver_tracking_gains[75] = {
  3.2e-05f, 0.0016f, 0.04f, 359.4893f, 137.89195f, 19.25633f, 129232.55f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f,
  0.0f, 0.0f, 0.98849636f, 0.035587456f, 0.0001837974f, -0.57518286f, 0.7793729f, 0.00918987f, -14.379571f,
  -5.5156784f, 0.22974674f, 3.2e-05f, 0.0016f, 0.04f, 359.4893f, 137.89195f, 19.25633f, 129232.55f, 0.0f, 0.0f, 0.0f,
  0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.98849636f, 0.035587456f, 0.0001837974f, -0.57518286f, 0.7793729f, 0.00918987f,
  -14.379571f, -5.5156784f, 0.22974674f, 3.2e-05f, 0.0016f, 0.04f, 359.4893f, 137.89195f, 19.25633f, 129232.55f, 0.0f,
  0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.98849636f, 0.035587456f, 0.0001837974f, -0.57518286f, 0.7793729f,
  0.00918987f, -14.379571f, -5.5156784f, 0.22974674f
};

static const int tsdp_generated_config_solver_augmented_layout[20] = {
  3, 1, 0, 3, 6, 9, 3, 1, 1, 4, 7, 10, 3, 1, 2, 5, 8, 11, 0, 0
};

static const float tsdp_generated_config_solver_augmented_gains[75] = {
  3.2e-05f, 0.0016f, 0.04f, 946.82544f, 202.11714f, 18.369562f, 48243.625f, 71.99661f, 5.8822646f, 0.11415115f,
  5.8822646f, 0.7858379f, 0.021649756f, 0.11415115f, 0.021649756f, 0.0016688127f, 0.9697016f, 0.03353225f,
  0.00021217404f, -1.5149207f, 0.67661256f, 0.010608702f, -37.87302f, -8.084685f, 0.26521754f, 3.2e-05f, 0.0016f,
  0.04f, 946.82544f, 202.11714f, 18.369562f, 48243.625f, 71.99661f, 5.8822646f, 0.11415115f, 5.8822646f, 0.7858379f,
  0.021649756f, 0.11415115f, 0.021649756f, 0.0016688127f, 0.9697016f, 0.03353225f, 0.00021217404f, -1.5149207f,
  0.67661256f, 0.010608702f, -37.87302f, -8.084685f, 0.26521754f, 3.2e-05f, 0.0016f, 0.04f, 946.82544f, 202.11714f,
  18.369562f, 48243.625f, 71.99661f, 5.8822646f, 0.11415115f, 5.8822646f, 0.7858379f, 0.021649756f, 0.11415115f,
  0.021649756f, 0.0016688127f, 0.9697016f, 0.03353225f, 0.00021217404f, -1.5149207f, 0.67661256f, 0.010608702f,
  -37.87302f, -8.084685f, 0.26521754f
};

static const int tsdp_generated_config_solver_stiffened_layout[20] = {
  3, 1, 0, 3, 6, 9, 3, 1, 1, 4, 7, 10, 3, 1, 2, 5, 8, 11, 0, 0
};

static const float tsdp_generated_config_solver_stiffened_gains[75] = {
  3.2e-05f, 0.0016f, 0.04f, 1153.2574f, 217.72719f, 17.59805f, 9388.792f, 518.3564f, 39.52127f, 0.8932296f, 39.52127f,
  5.2112756f, 0.16552356f, 0.8932296f, 0.16552356f, 0.01301814f, 0.9630958f, 0.03303273f, 0.00023686241f, -1.845212f,
  0.6516365f, 0.011843121f, -46.1303f, -8.709087f, 0.29607803f, 3.2e-05f, 0.0016f, 0.04f, 1153.2574f, 217.72719f,
  17.59805f, 9388.792f, 518.3564f, 39.52127f, 0.8932296f, 39.52127f, 5.2112756f, 0.16552356f, 0.8932296f, 0.16552356f,
  0.01301814f, 0.9630958f, 0.03303273f, 0.00023686241f, -1.845212f, 0.6516365f, 0.011843121f, -46.1303f, -8.709087f,
  0.29607803f, 3.2e-05f, 0.0016f, 0.04f, 1153.2574f, 217.72719f, 17.59805f, 9388.792f, 518.3564f, 39.52127f,
  0.8932296f, 39.52127f, 5.2112756f, 0.16552356f, 0.8932296f, 0.16552356f, 0.01301814f, 0.9630958f, 0.03303273f,
  0.00023686241f, -1.845212f, 0.6516365f, 0.011843121f, -46.1303f, -8.709087f, 0.29607803f
};

static const float tsdp_generated_config_ramped_model_a[81] = {
  1.0f, 0.0f, 0.0f, 0.04f, 0.0f, 0.0f, 0.0008f, 0.0f, 0.0f, 0.0f, 1.0f, 0.0f, 0.0f, 0.04f, 0.0f, 0.0f, 0.0008f, 0.0f,
  0.0f, 0.0f, 1.0f, 0.0f, 0.0f, 0.04f, 0.0f, 0.0f, 0.0008f, 0.0f, 0.0f, 0.0f, 1.0f, 0.0f, 0.0f, 0.04f, 0.0f, 0.0f,
  0.0f, 0.0f, 0.0f, 0.0f, 1.0f, 0.0f, 0.0f, 0.04f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 1.0f, 0.0f, 0.0f, 0.04f, 0.0f,
  0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 1.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 1.0f, 0.0f, 0.0f, 0.0f,
  0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 0.0f, 1.0f
};

static const float tsdp_generated_config_ramped_model_b[27] = {
  3.2e-05f, 0.0f, 0.0f, 0.0f, 3.2e-05f, 0.0f, 0.0f, 0.0f, 3.2e-05f, 0.0016f, 0.0f, 0.0f, 0.0f, 0.0016f, 0.0f, 0.0f,
  0.0f, 0.0016f, 0.04f, 0.0f, 0.0f, 0.0f, 0.04f, 0.0f, 0.0f, 0.0f, 0.04f
};

static const float tsdp_generated_config_ramped_model_state_min[9] = {
  -1e+30f, -1e+30f, -1e+30f, -1.0f, -1.0f, -1.0f, -2.0f, -2.0f, -2.0f
};

static const float tsdp_generated_config_ramped_model_state_max[9] = {
  1e+30f, 1e+30f, 1e+30f, 1.0f, 1.0f, 1.0f, 2.0f, 2.0f, 2.0f
};

static const float tsdp_generated_config_ramped_model_input_min[3] = {
  -30.0f, -30.0f, -30.0f
};

static const float tsdp_generated_config_ramped_model_input_max[3] = {
  30.0f, 30.0f, 30.0f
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
    .tolerance = 0.00082791835f,
    .relaxation = 1.75f,
    .weights = tsdp_generated_config_solver_weights,
    .terminal = tsdp_generated_config_solver_terminal,
    .penalties = tsdp_generated_config_solver_penalties,
    .gap_weight = 1.0f,
    .gap_penalty = 1758.232f,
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
  .ramped_model = {
    .states = 9,
    .inputs = 3,
    .dimension = 3,
    .dt = 0.04f,
    .a = tsdp_generated_config_ramped_model_a,
    .b = tsdp_generated_config_ramped_model_b,
    .position = {0, 1, 2},
    .velocity = {3, 4, 5},
    .state_min = tsdp_generated_config_ramped_model_state_min,
    .state_max = tsdp_generated_config_ramped_model_state_max,
    .input_min = tsdp_generated_config_ramped_model_input_min,
    .input_max = tsdp_generated_config_ramped_model_input_max,
    .double_integrator = false,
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
  .search_nodes = 128,
  .route_points = 36,
  .search_effort = 2000,
  .manoeuvres_a_tick = 10,
  .manoeuvre_effort = 4000,
  .speed_limit = {1.0f, 1.0f, 1.0f},
  .accel_limit = {2.0f, 2.0f, 2.0f},
  .jerk_limit = {30.0f, 30.0f, 30.0f},
  .tick_effort = 9500,
};

static uint64_t memory[2928];

tsdp_planner *tsdp_generated_planner(void) {
  return tsdp_planner_create(&tsdp_generated_config, memory, sizeof memory);
}
