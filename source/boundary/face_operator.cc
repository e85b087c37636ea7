#include <wilw/base/collective.h>
#include <wilw/boundary/face_operator.h>

#include "merged_cells.h"
#include "strip_values.h"
#include "treatments.h"

#include <map>

namespace wilw
{
  namespace
  {
    template <int dim>
    BoundarySettings
    checked_settings(const Domain<dim> &domain,
                     const Equation<dim> &equation,
                     const bool has_source,
                     const std::vector<BoundaryCondition<dim>> &conditions,
                     BoundarySettings settings,
                     const unsigned int degree)
    {
      internal::check_conditions(domain, equation, has_source, conditions, settings, degree);
      if (settings.n_face_points == 0)
        settings.n_face_points = degree + 1;
      if (settings.n_face_points <= degree)
        throw InputError("faces need at least degree + 1 Gauss points per direction");
      return settings;
    }

    template <int dim>
    std::vector<unsigned int>
    find_merged_cells(const internal::Strip<dim> &strip,
                      const std::vector<BoundaryCondition<dim>> &conditions)
    {
      std::vector<unsigned int> cells;
      for (const internal::Attachment<dim> &attachment : strip.attachments)
        if (internal::is_merged(attachment, conditions))
          cells.push_back(attachment.cell);
      return cells;
    }
  } // namespace

  template <int dim>
  class BoundaryFaceOperator<dim>::Implementation
  {
  public:
    Implementation(const ActiveMesh<dim> &mesh,
                   const DoFHandler<dim, dim> &dof_handler,
                   const Equation<dim> &equation,
                   const std::vector<BoundaryCondition<dim>> &given_conditions,
                   const BoundarySettings &given_settings,
                   const Source<dim> &given_source)
      : mesh(mesh)
      , equation(equation)
      , source(given_source)
      , n_components(equation.n_components)
      , degree(internal::checked_degree(mesh, dof_handler, n_components))
      , settings(checked_settings(
          mesh.domain, equation, source != nullptr, given_conditions, given_settings, degree))
      , strip(mesh, degree)
      , conditions(internal::choose_treatments(
          mesh, strip, equation, source != nullptr, given_conditions, settings, degree))
      , merged_cells(find_merged_cells(strip, conditions))
      , warnings(internal::known_weaknesses(mesh, equation, conditions, settings, degree))
      , basis(degree)
      , mean_weights(GaussRule<dim>(degree + 1).weights)
      , extrapolation(mesh, conditions, settings, degree, merged_cells)
      , halo(mesh, dof_handler, extrapolation.cells)
      , data(equation,
             source,
             mesh,
             conditions,
             extrapolation.nodes,
             settings.scheme == BoundaryScheme::stabilized)
      , exterior_state(equation, settings, mesh.grid.cell_size)
      , patches(extrapolation.patches.size())
      , guarded(2 * conditions.size())
      , face_media(equation)
    {
      for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
        tabulate(face_no);
      n_points = tables[0].trace.size();
      states.resize(extrapolation.nodes.size() * n_components);
      traces.resize(extrapolation.nodes.size());
      exteriors.resize(n_points);
      for (const auto &face : mesh.boundary_faces())
        {
          std::vector<Point<dim>> points;
          for (const Tensor<1, dim> &local : tables[face.face_no].points)
            points.push_back(mesh.grid.point(mesh.index(face.cell), local));
          face_media.add_block(points);
        }
      for (unsigned int p = 0; p < patches.size(); ++p)
        {
          patches[p].n_coefficients = index_simplex<dim>(extrapolation.patches[p].degree).size();
          patch_cells.emplace_back();
          for (const unsigned int slot : extrapolation.patches[p].slots)
            patch_cells.back().push_back(halo.values(slot));
        }
      internal::check_strip(mesh, strip, conditions);
      set_up_strip(dof_handler);
    }

    void
    set_up_strip(const DoFHandler<dim, dim> &dof_handler)
    {
      std::vector<const internal::Attachment<dim> *> attachments;
      for (const internal::Attachment<dim> &attachment : strip.attachments)
        {
          const unsigned int face = face_index(attachment.cell, attachment.staircase_faces[0]);
          const std::optional<unsigned int> patch = extrapolation.nodes[face * n_points].patch;
          strip_values.emplace_back(attachment, basis, halo.values(extrapolation.face_slots[face]),
                                    patch ? &patches[*patch] : nullptr,
                                    patch ? extrapolation.patches[*patch].degree : 0);
          if (internal::is_merged(attachment, conditions))
            attachments.push_back(&attachment);
        }
      if (Utilities::MPI::max<unsigned int>(attachments.size(), mesh.communicator) == 0)
        return;
      merged = std::make_unique<internal::MergedCells<dim>>(mesh, dof_handler, equation, source,
                                                            conditions, attachments, settings);
      time_step_factor = Utilities::MPI::min(merged->time_step_factor, mesh.communicator);
    }

    unsigned int
    face_index(const unsigned int cell, const unsigned int face_no) const
    {
      const auto &faces = mesh.boundary_faces();
      const auto face = std::partition_point(faces.begin(), faces.end(), [&](const auto &other) {
        return std::tie(other.cell, other.face_no) < std::tie(cell, face_no);
      });
      AssertThrow(face != faces.end() && face->cell == cell && face->face_no == face_no,
                  ExcMessage("This is not a boundary face of a locally owned cell."));
      return face - faces.begin();
    }

    void
    fit(const ArrayView<const double> &solution)
    {
      halo.update(solution);
      for (unsigned int p = 0; p < patches.size(); ++p)
        {
          internal::PatchValues &patch = patches[p];
          patch.reference = combine(mean_weights, patch_cells[p][0], n_components);
          extrapolation.patches[p].matrix->apply(patch_cells[p], n_components, patch.reference,
                                                 patch.rows);
          patch.lowest = patch.highest = patch.reference[0];
          if (n_components == 1 && settings.shock_guard)
            for (const double *cell : patch_cells[p])
              {
                const double mean = combine(mean_weights, cell, 1)[0];
                patch.lowest = std::min(patch.lowest, mean);
                patch.highest = std::max(patch.highest, mean);
              }
        }
    }

    void
    update_face(const unsigned int face)
    {
      const unsigned int face_no = mesh.boundary_faces()[face].face_no;
      const double *cell = halo.values(extrapolation.face_slots[face]);
      internal::Interior<dim> interior;
      interior.face_normal = face_normal<dim>(face_no);
      for (unsigned int q = 0; q < n_points; ++q)
        {
          const internal::Node<dim> &node = extrapolation.nodes[face * n_points + q];
          interior.trace = combine(tables[face_no].trace[q], cell, n_components);
          interior.medium = face_media.at(face, q);
          traces[face * n_points + q] = interior.trace;
          if (node.is_internal)
            {
              exteriors[q].state = exteriors[q].value = interior.trace;
              exteriors[q].smoothness = 0;
            }
          else
            {
              if (!needs_state(node.condition))
                interior.line_mean = combine(tables[face_no].line_mean[q], cell, n_components);
              data.evaluate(face * n_points + q, interior.trace, point_data);
              exterior_state.compute(node, interior, point_data,
                                     node.patch ? &patches[*node.patch] : nullptr, exteriors[q]);
            }
          for (unsigned int c = 0; c < n_components; ++c)
            states[(face * n_components + c) * n_points + q] = exteriors[q].state[c];
          if (node.patch)
            {
              guarded[2 * node.foot.boundary] += 1 - exteriors[q].smoothness;
              guarded[2 * node.foot.boundary + 1] += 1;
            }
        }
    }

    /** To be called right after update_face(). */
    void
    update_jumps(const unsigned int face)
    {
      FaceTable &table = tables[mesh.boundary_faces()[face].face_no];
      const double *cell = halo.values(extrapolation.face_slots[face]);
      const unsigned int n_jumps = table.jumps.size();
      jumps.resize(mesh.boundary_faces().size() * n_components * n_jumps);
      for (unsigned int i = 0; i < n_jumps; ++i)
        {
          JumpEntry &entry = table.jumps[i];
          const internal::Node<dim> &node =
            extrapolation.nodes[face * n_points + entry.nearest_point];
          const internal::Exterior &exterior = exteriors[entry.nearest_point];
          State jump;
          if (entry.derivative == Index<dim>{})
            jump = exterior.value - combine(table.trace[entry.nearest_point], cell, n_components);
          else if (exterior.smoothness > 0)
            {
              const internal::PatchValues &patch = patches[*node.patch];
              std::vector<double> &on_fit = entry.on_fit[extrapolation.patches[*node.patch].degree];
              if (on_fit.empty())
                on_fit = internal::fit_basis<dim>(extrapolation.patches[*node.patch].degree,
                                                  entry.vertex, entry.derivative);
              jump = dim == 1 && exterior.has_inflow ?
                       exterior.line_value(patch, node.line_values[1 + entry.derivative[0]],
                                           node.n_data) :
                       patch.apply(on_fit.data());
              jump = exterior.smoothness * (jump - combine(entry.on_cell, cell, n_components));
            }
          for (unsigned int c = 0; c < n_components; ++c)
            jumps[(face * n_components + c) * n_jumps + i] = jump[c];
        }
    }

    const internal::ExteriorState<dim> *
    guard() const
    {
      return settings.shock_guard ? &exterior_state : nullptr;
    }

    const ActiveMesh<dim> &mesh;
    const Equation<dim> &equation;
    const Source<dim> source;
    const unsigned int n_components, degree;
    const BoundarySettings settings;
    const internal::Strip<dim> strip;
    const std::vector<BoundaryCondition<dim>> conditions;
    const std::vector<unsigned int> merged_cells;
    const std::vector<std::string> warnings;
    const GaussBasis basis;
    const std::vector<double> mean_weights;
    const internal::Extrapolation<dim> extrapolation;
    internal::CellHalo<dim> halo;
    internal::BoundaryData<dim> data;
    const internal::ExteriorState<dim> exterior_state;
    std::vector<internal::PatchValues> patches;
    std::vector<internal::StripValues<dim>> strip_values;

    /** Null if no rank has a conservative boundary. */
    std::unique_ptr<internal::MergedCells<dim>> merged;
    double time_step_factor = 1;
    bool has_step = false;

    /** For each boundary, the states that the guard replaced, and all states.
     */
    std::vector<double> guarded;

    unsigned int n_points = 0;
    std::vector<double> states, jumps;
    std::vector<State> traces;

    /** A block for each face. */
    internal::CoefficientTable<dim> face_media;

  private:
    struct JumpEntry
    {
      Index<dim> derivative;
      Tensor<1, dim> vertex;
      unsigned int nearest_point;
      std::vector<double> on_cell;

      /** By the degree of the fit. */
      std::map<unsigned int, std::vector<double>> on_fit;
    };

    /** Weights on a cell's values, for each point of one of its faces. */
    struct FaceTable
    {
      std::vector<Tensor<1, dim>> points;
      std::vector<std::vector<double>> trace, line_mean;
      std::vector<JumpEntry> jumps;
    };

    void
    tabulate(const unsigned int face_no)
    {
      FaceTable &table = tables[face_no];
      const unsigned int direction = face_no / 2;
      const auto &points = table.points = GaussRule<dim>(settings.n_face_points, face_no).points;
      for (Tensor<1, dim> point : points)
        {
          table.trace.push_back(basis.values(point));
          std::vector<double> &mean = table.line_mean.emplace_back(mean_weights.size());
          for (unsigned int q = 0; q <= degree; ++q)
            {
              point[direction] = basis.rule.points[q][0];
              const std::vector<double> values = basis.values(point);
              for (unsigned int i = 0; i < values.size(); ++i)
                mean[i] += basis.rule.weights[q] * values[i];
            }
        }

      for (const Index<dim> &derivative : face_derivatives<dim>(degree, direction))
        for (const Index<dim> &corner : index_cube<dim>(0, 1))
          if (corner[direction] == static_cast<int>(face_no % 2))
            {
              const Tensor<1, dim> vertex =
                to_tensor<dim>(corner) - 0.5 * to_tensor<dim>(uniform_index<dim>(1));
              const auto nearest =
                std::min_element(points.begin(), points.end(), [&](const auto &a, const auto &b) {
                  return (a - vertex).norm() < (b - vertex).norm();
                });
              table.jumps.push_back({derivative,
                                     vertex,
                                     static_cast<unsigned int>(nearest - points.begin()),
                                     basis.values<dim>(vertex, derivative),
                                     {}});
            }
    }

    std::array<FaceTable, 2 * dim> tables;
    std::vector<std::vector<const double *>> patch_cells;
    internal::PointData<dim> point_data;

    /** Those of the face in hand. */
    std::vector<internal::Exterior> exteriors;
  };

  template <int dim>
  BoundaryFaceOperator<dim>::BoundaryFaceOperator(
    const ActiveMesh<dim> &mesh,
    const DoFHandler<dim, dim> &dof_handler,
    const Equation<dim> &equation,
    const std::vector<BoundaryCondition<dim>> &conditions,
    const BoundarySettings &settings,
    const Source<dim> &source)
    : implementation(
        std::make_unique<Implementation>(mesh, dof_handler, equation, conditions, settings, source))
  {
  }

  template <int dim>
  BoundaryFaceOperator<dim>::~BoundaryFaceOperator() = default;

  template <int dim>
  Tensor<1, dim>
  BoundaryFaceOperator<dim>::begin_step(const double time,
                                        const double time_step,
                                        const double crossing_time)
  {
    if (!(time_step > 0 && std::isfinite(time + time_step + crossing_time)))
      throw InputError("the time step must be positive and finite, not " + to_text(time_step));
    implementation->has_step = true;
    const MPI_Comm communicator = implementation->mesh.communicator;
    Tensor<1, dim> speeds;
    collectively(communicator, [&] {
      const double window = crossing_time > 0 ? crossing_time : 4 * time_step;
      speeds = implementation->data.begin_step(time, time_step, window);
      if (implementation->merged)
        speeds =
          entrywise_max(speeds, implementation->merged->data->begin_step(time, time_step, window));
    });
    MPI_Allreduce(MPI_IN_PLACE, &speeds[0], dim, MPI_DOUBLE, MPI_MAX, communicator);
    return speeds;
  }

  template <int dim>
  void
  BoundaryFaceOperator<dim>::update(const ArrayView<const double> &solution,
                                    const Stage &stage,
                                    const bool with_jumps)
  {
    if (!implementation->has_step)
      throw InputError("call begin_step() before update()");
    if (implementation->merged)
      implementation->merged->update(solution, stage);
    implementation->data.begin_stage(stage);
    implementation->face_media.set_time(implementation->data.stage_time);
    implementation->fit(solution);
    for (unsigned int face = 0; face < implementation->mesh.boundary_faces().size(); ++face)
      {
        implementation->update_face(face);
        if (with_jumps)
          implementation->update_jumps(face);
      }
  }

  template <int dim>
  unsigned int
  BoundaryFaceOperator<dim>::face_index(const unsigned int cell, const unsigned int face_no) const
  {
    return implementation->face_index(cell, face_no);
  }

  template <int dim>
  State
  BoundaryFaceOperator<dim>::exterior_state(const unsigned int face, const unsigned int q) const
  {
    State state;
    for (unsigned int c = 0; c < implementation->n_components; ++c)
      state[c] =
        implementation
          ->states[(face * implementation->n_components + c) * implementation->n_points + q];
    return state;
  }

  template <int dim>
  State
  BoundaryFaceOperator<dim>::normal_flux(const unsigned int face, const unsigned int q) const
  {
    const State medium = implementation->face_media.at(face, q),
                inner = implementation->traces[face * n_face_points() + q] + medium,
                outer = exterior_state(face, q) + medium;
    const Tensor<1, dim> normal = face_normal<dim>(mesh().boundary_faces()[face].face_no);
    State flux;
    equation().surface_fluxes(1, &inner[0], &outer[0], &normal[0], &flux[0]);
    return flux;
  }

  template <int dim>
  unsigned int
  BoundaryFaceOperator<dim>::n_face_points() const
  {
    return implementation->n_points;
  }

  template <int dim>
  const ActiveMesh<dim> &
  BoundaryFaceOperator<dim>::mesh() const
  {
    return implementation->mesh;
  }

  template <int dim>
  const Equation<dim> &
  BoundaryFaceOperator<dim>::equation() const
  {
    return implementation->equation;
  }

  template <int dim>
  const std::vector<double> &
  BoundaryFaceOperator<dim>::exterior_states() const
  {
    return implementation->states;
  }

  template <int dim>
  const std::vector<double> &
  BoundaryFaceOperator<dim>::jumps() const
  {
    return implementation->jumps;
  }

  template <int dim>
  void
  BoundaryFaceOperator<dim>::fit(const ArrayView<const double> &solution)
  {
    implementation->fit(solution);
  }

  template <int dim>
  State
  BoundaryFaceOperator<dim>::reconstruct(const unsigned int attachment,
                                         const Tensor<1, dim> &local) const
  {
    return implementation->strip_values[attachment].value(local, implementation->equation,
                                                          implementation->guard());
  }

  template <int dim>
  State
  BoundaryFaceOperator<dim>::strip_integral() const
  {
    State sum;
    for (const auto &values : implementation->strip_values)
      sum += values.integral(implementation->equation, implementation->guard());
    return implementation->mesh.grid.cell_volume() * sum;
  }

  template <int dim>
  const internal::Strip<dim> &
  BoundaryFaceOperator<dim>::strip() const
  {
    return implementation->strip;
  }

  template <int dim>
  void
  BoundaryFaceOperator<dim>::correct_time_derivative(const ArrayView<double> &derivative) const
  {
    for (unsigned int m = 0; m < merged_cells().size(); ++m)
      implementation->merged->halo->modify(m, derivative,
                                           [&](double *cell) { correct_time_derivative(m, cell); });
  }

  template <int dim>
  void
  BoundaryFaceOperator<dim>::correct_projection(
    const std::function<State(const Point<dim> &)> &state, const ArrayView<double> &solution) const
  {
    for (unsigned int m = 0; m < merged_cells().size(); ++m)
      implementation->merged->halo->modify(
        m, solution, [&](double *cell) { implementation->merged->project(m, state, cell); });
  }

  template <int dim>
  double
  BoundaryFaceOperator<dim>::time_step_factor() const
  {
    return implementation->time_step_factor;
  }

  template <int dim>
  const BoundaryCondition<dim> &
  BoundaryFaceOperator<dim>::condition(const unsigned int boundary) const
  {
    return implementation->conditions.at(boundary);
  }

  template <int dim>
  const std::vector<unsigned int> &
  BoundaryFaceOperator<dim>::merged_cells() const
  {
    return implementation->merged_cells;
  }

  template <int dim>
  void
  BoundaryFaceOperator<dim>::correct_time_derivative(const unsigned int merged,
                                                     double *derivative) const
  {
    implementation->merged->correct(merged, derivative);
  }

  template <int dim>
  const std::vector<double> &
  BoundaryFaceOperator<dim>::mean_weights(const unsigned int merged) const
  {
    return implementation->merged->mass(merged).mean_weights;
  }

  template <int dim>
  void
  BoundaryFaceOperator<dim>::damp(const unsigned int merged,
                                  const double *shares,
                                  const double *source,
                                  double *target) const
  {
    const unsigned int n_nodes = mean_weights(merged).size();
    for (unsigned int c = 0; c < implementation->n_components; ++c)
      implementation->merged->mass(merged).damp(shares, source + c * n_nodes, target + c * n_nodes);
  }

  template <int dim>
  void
  BoundaryFaceOperator<dim>::limit(const unsigned int merged, double *values) const
  {
    implementation->merged->limit(merged, values);
  }

  template <int dim>
  std::vector<double>
  BoundaryFaceOperator<dim>::guard_activity() const
  {
    std::vector<double> counts = implementation->guarded, shares;
    MPI_Allreduce(MPI_IN_PLACE, counts.data(), counts.size(), MPI_DOUBLE, MPI_SUM,
                  implementation->mesh.communicator);
    for (unsigned int i = 0; i < counts.size(); i += 2)
      shares.push_back(counts[i] / std::max(counts[i + 1], 1.));
    return shares;
  }

  template <int dim>
  State
  BoundaryFaceOperator<dim>::largest_data() const
  {
    return entrywise_max(implementation->data.largest,
                         implementation->merged ? implementation->merged->data->largest : State());
  }

  template <int dim>
  std::vector<std::string>
  BoundaryFaceOperator<dim>::warnings() const
  {
    return implementation->warnings;
  }

#define INSTANTIATE(dim) template class BoundaryFaceOperator<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw
