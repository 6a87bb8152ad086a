/* Finds the point (x, y, q_left, q_right, side, branch_left_elbow, left_elbow, left_shoulder, branch_right_elbow, right_elbow, right_shoulder, tip), given the entries 0, 1.
 * A memory is a point, the last one that was far enough from it to tell a heading, that heading, and whether it has been started. */
#ifdef LANES
#define from_coordinates_converge from_coordinates_converge_lanes
#endif

LINKED void from_coordinates_prepare(const number *parameters, number *k);
#ifndef LANES
/* From the home; from the point that the memory holds; and on from where a tracker was. */
LINKED verdict from_coordinates_reach(const number *k, const real *given, real *memory);
LINKED verdict from_coordinates_resume(const number *k, const real *given, real *memory);
LINKED verdict from_coordinates_track(const number *k, const real *given, real *memory);
/* Completes a point whose branches and turns are chosen, and starts the memory there. */
LINKED verdict from_coordinates_start(const number *k, real *memory);
#endif

/* Whether the home's branches and turns are known to hold. */
static inline mask from_coordinates_near(const number *k, const real *given)
{
  mask near = EVERY;
  (void)k, (void)given;
  return near;
}

static inline verdict from_coordinates_directly(const number *k, const real *given, real *point)
{
  verdict failed = PASSED;
  for (int i = 0; i < 2; i++) point[0 + i] = given[i];
  REQUIRE(from_coordinates_near(k, given), 1);
  return failed;
}

/* `point` has room for a memory. */
static inline verdict from_coordinates_solve(const number *k, const real *given, const real *memory, real *point)
{
  verdict fault;
#ifndef LANES
  if (SELDOM(memory)) {
    copy(memory, 37, point);
    return from_coordinates_track(k, given, point);
  }
#endif
  (void)memory;
  for (int i = 0; i < 12; i++) point[i] = splat(k[0 + i]);
  fault = from_coordinates_directly(k, given, point);
#ifndef LANES
  if (SELDOM(fault)) {
    fault = from_coordinates_reach(k, given, point);
  }
#endif
  return fault;
}
