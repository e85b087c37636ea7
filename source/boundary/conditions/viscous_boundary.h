#ifndef wilw_source_boundary_conditions_viscous_boundary_h
#define wilw_source_boundary_conditions_viscous_boundary_h

#include <wilw/boundary/conditions.h>

#include "base/components.h"
#include "equations/viscous_gas.h"

namespace wilw::internal
{
  // "Boundaries" in doc/method/viscosity.md. A condition turns the trace u into a state w that
  // meets it. The viscous flux out of the fluid is then
  //
  //   -G(w, grad u) . n + penalty * diffusivity * (u - w),
  //
  // less the parts that the condition says are zero.

  /** Points of boundaries. Each array is by row and then point, with a point in each SIMD lane. */
  struct ViscousPoints
  {
    static constexpr unsigned int most = 16;

    unsigned int n;

    /** ViscousBoundary::n_rows of what it has set(). Lanes with zeros get no flux. */
    const Simd *data;

    /** The states have the coefficients, and the normals the length 1. The radii may be null. */
    const Simd *states, *normals, *penalties, *inverse_radii;

    /** By direction and component. They may be changed. */
    Simd *gradients;
  };

  /** The viscous flux through a boundary, for any condition. */
  template <int dim>
  class ViscousBoundary
  {
  public:
    /** Keeps references. The equation must have a Diffusion. */
    ViscousBoundary(const Equation<dim> &equation,
                    const std::vector<BoundaryCondition<dim>> &conditions);

    struct Place
    {
      unsigned int boundary;
      Point<dim> position;
      Tensor<1, dim> normal;

      /** That of a body which moves. */
      Tensor<1, dim> velocity = {};
    };

    /** Puts what the condition says there into a @p lane of the @p data, whose rows are a @p stride
     * apart. Data that make no sense give no finite flux. */
    void
    set(const Place &place, double time, Simd *data, unsigned int stride, unsigned int lane) const;

    struct Checked
    {
      /** That of a state which is given whole, and else 0. */
      double diffusivity = 0;

      /** Of the wall's velocity: its part along the wall, and all of it. */
      double sliding_speed = 0, given_speed = 0;
    };

    /** At the start. Throws an InputError for such data. */
    Checked check(const Place &place, const std::string &name) const;

    /** Adds room for the data of @p n points to the table, and returns its start. */
    std::size_t add_points(unsigned int n);

    /** For point @p q of those, which set_time() then keeps up to date. */
    void set_point(
      const Place &place, std::size_t start, unsigned int n, unsigned int q, unsigned int lane);

    void set_time(double time);

    /** Puts a condition's conserved @p state into those lanes of the table that the @p mask has,
     * and that read one. */
    void set_state(
      const LaneState &state, const Simd &mask, std::size_t start, unsigned int n, unsigned int q);

    /** True if the caller keeps the given states up to date by that, which is cheaper than sampling
     * them. */
    bool takes_states = false;

    /** Sets the next three members. */
    void compute(const ViscousPoints &points);

    /** The flux per area; w, with the coefficients; and the u - w of the symmetric term. */
    std::array<Simd, max_components * ViscousPoints::most> fluxes, states, jumps;

    const unsigned int n_rows;

    /** The component that a wall's friction does work on, or the number of all. */
    const unsigned int energy;
    std::vector<Simd> table;

  private:
    /** The first row. The others have the velocity and the temperature, or else the whole state. */
    enum Role
    {
      closed,
      open,
      mirrored,
      sticking,
      given
    };

    Role role_of(Condition kind) const;

    void set_states(const ViscousPoints &points);

    /** The part of @p values, which are a stride apart, that changes its sign in a mirror. */
    void odd_part(const ViscousPoints &points, unsigned int q, const Simd *values, Simd *odd) const;

    const Equation<dim> &equation;
    const Diffusion<dim> &diffusion;
    const ViscousGas<dim> *const gas;
    const std::vector<BoundaryCondition<dim>> &conditions;
    const unsigned int n_components;

    struct Entry
    {
      Place place;
      std::size_t first;
      unsigned int stride, lane;
    };

    /** Those whose data depend on the time. */
    std::vector<Entry> unsteady;
    double table_time = 0;
  };
} // namespace wilw::internal

#endif
