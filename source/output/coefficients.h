#ifndef wilw_source_output_coefficients_h
#define wilw_source_output_coefficients_h

#include <wilw/io/case.h>
#include <wilw/io/diagnostics.h>
#include <wilw/io/summary.h>

#include "surface.h"

namespace wilw::internal
{
  /** Loads relative to a LoadReference, and in the axes and units of its stream. */
  template <int dim>
  class ReferenceFrame
  {
  public:
    /** Throws an InputError for a reference that cannot serve. */
    ReferenceFrame(const LoadReference<dim> &reference, const Solver<dim> &solver)
      : reference(reference)
    {
      const Equation<dim> &equation = solver.equation();
      if (!(reference.area > 0 && reference.length > 0))
        throw InputError("the Reference area and length must be positive");
      if (!reference.state)
        return;
      if (!equation.variables.has_velocity)
        throw InputError("this equation has no forces; remove the Reference state");
      const State state = equation.to_conserved(*reference.state) +
                          equation.coefficients_at(reference.moment_centre, 0);
      if (!equation.is_admissible(state))
        throw InputError("in the Reference state, " + equation.defect(state) + "; correct it");
      pressure = equation.pressure(state);

      // Sound has no density among its unknowns.
      const Tensor<1, dim> velocity = vector_part<dim>(*reference.state);
      if (velocity.norm() == 0 || equation.variables.primitive[0] == "pressure")
        return;
      if (solver.mesh().grid.is_axisymmetric && velocity[dim - 1] != 0)
        throw InputError(
          "an axisymmetric stream runs along x; set the Reference state's velocity_y to 0");
      dynamic_pressure = 0.5 * (*reference.state)[0] * velocity.norm_square();
      for (int d = 0; d < dim; ++d)
        {
          drag[d] = velocity[d] / velocity.norm();
          lift[d] = reference.lift_direction[d];
        }
      lift -= (lift * drag) * drag;
      // In 2D a stream along that direction leaves only one choice but for its sign.
      if (!(lift.norm() > 1e-9 * reference.lift_direction.norm()))
        lift = dim < 3 || std::abs(drag[2]) < 0.5 ? cross_product_3d(face_normal<3>(5), drag) :
                                                    cross_product_3d(drag, face_normal<3>(3));
      lift /= lift.norm();
    }

    std::map<unsigned int, Load<dim>>
    loads(const Solver<dim> &solver) const
    {
      return compute_loads(solver, pressure, reference.moment_centre);
    }

    /** None unless the stream moves. The moment turns the drag's axis towards the lift's. */
    std::vector<std::pair<std::string, double>>
    coefficients(const Load<dim> &load) const
    {
      if (dynamic_pressure == 0)
        return {};
      Tensor<1, 3> force;
      for (int d = 0; d < dim; ++d)
        force[d] = load.force[d];
      const double unit = dynamic_pressure * reference.area;
      std::vector<std::pair<std::string, double>> result = {
        {"drag", force * drag / unit},
        {"lift", force * lift / unit},
        {"moment", load.moment * cross_product_3d(drag, lift) / (unit * reference.length)}};
      if (dim == 3)
        result.emplace_back("side", force * cross_product_3d(lift, drag) / unit);
      return result;
    }

    /** Enters the @p load on the wall of this @p name. */
    void
    summarize(const std::string &name, const Load<dim> &load, Summary &summary) const
    {
      for (const auto &[kind, value] : coefficients(load))
        summary.coefficients[name][kind] = value;
      summary.forces[name] = {&load.force[0], &load.force[0] + dim};
      summary.moments[name] = {&load.moment[0] + first_moment_axis(dim), &load.moment[0] + 3};
    }

    /** Both are 0 without a reference state. */
    double pressure = 0, dynamic_pressure = 0;

  private:
    const LoadReference<dim> reference;
    Tensor<1, 3> drag, lift;
  };
} // namespace wilw::internal

#endif
