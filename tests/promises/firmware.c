/* Firmware written against the release's export of the five-bar. It prints a line for each call. */
#include <math.h>
#include <stdio.h>

#include "five_bar_dynamics.h"

static five_bar_model model, unfilled;
static five_bar_real out[FIVE_BAR_COORDINATES * FIVE_BAR_PARAMETERS];

static void show(const char *call, five_bar_status status, int count)
{
  printf("%s:%d", call, (int)status);
  for (int i = 0; i < count; i++) printf(" %.17g", out[i]);
  printf("\n");
}
#define SHOW(call, count) show(#call, call, count)

int main(void)
{
  enum { N = FIVE_BAR_COORDINATES, M = FIVE_BAR_ACTUATORS, P = FIVE_BAR_PARAMETERS };
  const five_bar_real x[N] = {[FIVE_BAR_COORDINATE_X] = 0.05, [FIVE_BAR_COORDINATE_Y] = -0.3};
  const five_bar_real q[M] = {[FIVE_BAR_ACTUATOR_LEFT] = -2.3, [FIVE_BAR_ACTUATOR_RIGHT] = -0.6};
  const five_bar_real u[N] = {0.4, -0.7}, v[N] = {2, 1}, wrench[6] = {1, -2, 0, 0, 0, 0.3};
  const five_bar_real far[N] = {0, -0.9}, lost[N] = {NAN, 0};
  five_bar_real parameters[P];
  for (int i = 0; i < P; i++) parameters[i] = five_bar_default_parameters[i];
  parameters[FIVE_BAR_PARAMETER_ZZR_LEFT_ARM] += 0.002;

  SHOW(five_bar_init(&model, NULL), 0);
  SHOW(five_bar_inverse_dynamics(&model, five_bar_home, u, v, NULL, out), M);
  SHOW(five_bar_init(&model, parameters), 0);
  SHOW(five_bar_inverse_dynamics(&model, x, u, v, wrench, out), M);
  SHOW(five_bar_generalized_force(&model, x, u, v, wrench, out), N);
  SHOW(five_bar_inverse_kinematics(&model, x, out), M);
  SHOW(five_bar_jacobian(&model, x, out), M * N);
  SHOW(five_bar_regressor(&model, x, u, v, out), N * P);
  SHOW(five_bar_mass_matrix(&model, x, out), N * N);
  SHOW(five_bar_coriolis_matrix(&model, x, u, out), N * N);
  SHOW(five_bar_gravity(&model, x, out), N);
  SHOW(five_bar_forward_dynamics(&model, x, u, v, wrench, out), N);
  SHOW(five_bar_forward_kinematics(&model, q, NULL, out), N);
  SHOW(five_bar_forward_kinematics(&model, q, out, out), N);
  SHOW(five_bar_actuator_inverse_dynamics(&model, q, u, v, x, out), M);
  SHOW(five_bar_gravity(&model, far, out), N);
  SHOW(five_bar_gravity(&model, lost, out), N);
  SHOW(five_bar_gravity(&model, NULL, out), N);
  SHOW(five_bar_gravity(&unfilled, x, out), N);
  return !*five_bar_status_text(FIVE_BAR_SINGULAR);
}
