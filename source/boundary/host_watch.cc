#include "host_watch.h"

#include <deal.II/base/mpi.h>

#include "treatments.h"

#include <numeric>

namespace wilw::internal
{
  namespace
  {
    /** Data are in the other variables if they miss the solution by this share of its size, and
     * would miss by so many times less if they were read in those. */
    constexpr double least_data_miss = 0.01, data_miss_ratio = 30;

    /** A mean's change in a stage is round-off below the first share of the state. It is the
     * expected one within the second share of itself. */
    constexpr double least_mean_change = 1e-8, mean_change_tolerance = 0.01;

    /** The largest entry, as a share of the magnitudes of a @p state. */
    template <int dim>
    double
    relative_size(const Equation<dim> &equation, const State &change, const State &state)
    {
      const State sizes = equation.magnitudes(entrywise_abs(state));
      double largest = 0;
      for (unsigned int c = 0; c < equation.n_components; ++c)
        largest =
          std::max(largest, std::abs(change[c]) / (sizes[c] + 1e-12 * sizes.norm() + 1e-280));
      return largest;
    }
  } // namespace

  template <int dim>
  HostWatch<dim>::HostWatch(Boundary<dim> &boundary)
    : boundary(boundary)
    , n_corrections(boundary.unions->cells.size(), 1)
    , means(n_corrections.size())
    , rates(n_corrections.size())
  {
    for (const BoundaryCondition<dim> &condition : boundary.conditions)
      has_default_variables.push_back(!condition.is_conserved.has_value());
  }

  template <int dim>
  void
  HostWatch<dim>::begin_step(const double new_time, const double new_time_step)
  {
    time = new_time;
    time_step = new_time_step;
    is_in_first_stage = has_passed_first_stage = false;
  }

  template <int dim>
  void
  HostWatch<dim>::suspect(const std::string &slip)
  {
    if (is_strict)
      throw InputError(slip);
    if (std::count(suspicions.begin(), suspicions.end(), slip) == 0)
      suspicions.push_back(slip);
  }

  template <int dim>
  void
  HostWatch<dim>::check_stage(const ArrayView<const double> &solution, const Stage &stage)
  {
    for (unsigned int &count : n_corrections)
      has_miscounted |= std::exchange(count, 0) != 1;
    const bool is_first = std::all_of(stage.taylor.begin() + 1, stage.taylor.end(),
                                      [](const double term) { return term == 0; });
    const bool is_second = std::exchange(is_in_first_stage, is_first) && !is_first;
    if (!is_first && !is_second)
      return;

    if (boundary.unions->exist && Utilities::MPI::max<int>(std::exchange(has_miscounted, false),
                                                           boundary.mesh.communicator) > 0)
      suspect("a stage's time derivative was not corrected on the conservative boundaries, or was "
              "corrected twice. "
              "In each stage, correct either the residual or the derivative once");
    if (is_second)
      {
        has_passed_first_stage = true;
        if (checks_updates && boundary.unions->exist)
          check_update(stage.fraction());
        return;
      }

    if (has_passed_first_stage)
      check_step_was_begun();
    check_finite(solution);
    if (std::exchange(is_start, false))
      check_variables(solution);
    for (unsigned int m = 0; m < means.size() && checks_updates; ++m)
      means[m] = union_mean(m, boundary.treatments->terms->halo.values(m));
  }

  template <int dim>
  void
  HostWatch<dim>::note_correction(const unsigned int number, const double *derivative)
  {
    ++n_corrections[number];
    if (is_in_first_stage && checks_updates)
      rates[number] = union_mean(number, derivative);
  }

  template <int dim>
  State
  HostWatch<dim>::union_mean(const unsigned int number, const double *values) const
  {
    return combine(boundary.unions->masses[number].mean_weights, values,
                   boundary.equation.n_components);
  }

  template <int dim>
  void
  HostWatch<dim>::check_step_was_begun() const
  {
    // With steady data, one call serves all steps.
    const bool vary = boundary.treatments->data.vary_in_time() ||
                      (boundary.unions->exist && boundary.treatments->terms->data.vary_in_time());
    if (Utilities::MPI::max<int>(vary, boundary.mesh.communicator) > 0)
      throw InputError("a new step has started, but the boundary data are still those of t = " +
                       to_text(time) + ". Call begin_step() in every step");
  }

  template <int dim>
  void
  HostWatch<dim>::check_finite(const ArrayView<const double> &solution) const
  {
    const double sum = std::accumulate(solution.begin(), solution.end(), 0.);
    if (std::isfinite(Utilities::MPI::sum(sum, boundary.mesh.communicator)))
      return;
    std::string message = "at t = " + to_text(time) + " the host's solution is not finite. ";
    if (!suspicions.empty())
      throw ComputationError(message + "The likely cause: " + suspicions[0]);
    if (boundary.unions->exist && boundary.unions->time_step_factor < 1 &&
        Utilities::MPI::max<int>(was_factor_read, boundary.mesh.communicator) == 0)
      throw ComputationError(
        message +
        "The likely cause: the time step was not multiplied by time_step_factor(), which is " +
        to_text(boundary.unions->time_step_factor));
    throw ComputationError(message + "Try a smaller time step; if the flow has shocks, call "
                                     "Embedding::capture_shocks() after each stage");
  }

  template <int dim>
  void
  HostWatch<dim>::check_variables(const ArrayView<const double> &solution)
  {
    const ActiveMesh<dim> &mesh = boundary.mesh;
    const Equation<dim> &equation = boundary.equation;
    // For each boundary: its points, and their misses as they are read and in the other variables.
    std::vector<std::array<double, 3>> sums(boundary.conditions.size());
    const auto compare = [&](const unsigned int b, const Point<dim> &point, const State &inside) {
      const BoundaryCondition<dim> &condition = boundary.conditions[b];
      if (!has_default_variables[b] || !needs_state(condition.kind))
        return;
      const State data = raw_state(condition, point, time);
      const bool is_conserved = condition.is_conserved == true;
      sums[b][0] += 1;
      sums[b][is_conserved ? 1 : 2] += relative_size(equation, data - inside, inside);
      sums[b][is_conserved ? 2 : 1] +=
        relative_size(equation, equation.to_conserved(data) - inside, inside);
    };

    boundary.fit(solution);
    for (unsigned int a = 0; a < boundary.cut.unions.size(); ++a)
      if (const Union<dim> &cell_union = boundary.cut.unions[a]; !cell_union.surface.empty())
        {
          const SurfacePoint<dim> &point = cell_union.surface[0];
          compare(point.boundary, mesh.grid.wrapped(mesh.point(cell_union.cell, point.point)),
                  boundary.reconstruct(a, point.point));
        }
    const FacePoints<dim> &faces = boundary.treatments->faces;
    for (unsigned int i = 0; i < faces.points.size(); i += faces.n_per_face)
      if (const std::optional<unsigned int> side = faces.face_of(i).side_boundary)
        compare(*side, faces.points[i].foot.point, boundary.treatments->traces.values[i]);

    MPI_Allreduce(MPI_IN_PLACE, sums.data(), 3 * sums.size(), MPI_DOUBLE, MPI_SUM,
                  mesh.communicator);
    for (unsigned int b = 0; b < sums.size(); ++b)
      if (const auto [count, miss, other_miss] = sums[b];
          miss > least_data_miss * count && miss > data_miss_ratio * other_miss)
        {
          const bool is_conserved = boundary.conditions[b].is_conserved == true;
          const std::string read = is_conserved ? "conserved" : "primitive",
                            meant = is_conserved ? "primitive" : "conserved";
          suspect("the state of boundary '" + mesh.domain.name(b) + "' is read in the " + read +
                  " variables, but fits the solution only in the " + meant + " ones. Add .in_" +
                  meant + "_variables() to its condition; or .in_" + read +
                  "_variables(), if the jump is meant");
        }
  }

  template <int dim>
  void
  HostWatch<dim>::check_update(const double fraction)
  {
    // The cells that should have changed or have, and those of them that missed.
    std::array<unsigned int, 2> counts = {};
    for (unsigned int m = 0; m < means.size(); ++m)
      {
        const auto size = [&](const State &change) {
          return relative_size(boundary.equation, change, means[m]);
        };
        const State change = union_mean(m, boundary.treatments->terms->halo.values(m)) - means[m],
                    expected = fraction * time_step * rates[m];
        if (const double larger = std::max(size(change), size(expected));
            larger > least_mean_change)
          {
            ++counts[0];
            counts[1] += size(change - expected) > mean_change_tolerance * larger ? 1 : 0;
          }
      }
    MPI_Allreduce(MPI_IN_PLACE, counts.data(), 2, MPI_UNSIGNED, MPI_SUM,
                  boundary.mesh.communicator);
    // A host's own limiter may have changed a few.
    if (2 * counts[1] > counts[0])
      suspect("the second stage does not follow from the corrected time derivative of the first. "
              "If the inverse mass "
              "matrix is fused with the update, call correct_residual() before both. Else check "
              "that the derivative is "
              "corrected before it is used, and that the step and the stages are the host's");
    checks_updates = counts[0] == 0;
  }

#define INSTANTIATE(dim) template class HostWatch<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
