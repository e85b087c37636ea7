#include <wilw/base/collective.h>
#include <wilw/boundary/face_operator.h>

#include "face_jumps.h"
#include "lane_faces.h"
#include "merged_cells.h"
#include "strip_values.h"
#include "treatments.h"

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
      , extrapolation(mesh, conditions, settings, degree, merged_cells)
      , halo(mesh, dof_handler, extrapolation.cells)
      , fits(extrapolation, halo, n_components, degree, n_components == 1 && settings.shock_guard)
      , traces(mesh, extrapolation, halo, n_components, degree, settings.n_face_points)
      , n_points(traces.n_points)
      , lane_faces(mesh, equation, settings, source != nullptr, extrapolation.nodes, fits, n_points)
      , data(equation,
             source,
             mesh,
             conditions,
             extrapolation.nodes,
             lane_faces.data_blocks(),
             settings.scheme == BoundaryScheme::stabilized)
      , exterior_state(equation, settings, mesh.grid.cell_size)
      , guarded(2 * conditions.size())
      , states(extrapolation.nodes.size() * n_components)
      , face_media(equation)
      , face_jumps(n_components, degree, settings.n_face_points)
      , n_fitted_nodes(conditions.size())
      , exteriors(n_points)
    {
      for (unsigned int n = 0; n < extrapolation.nodes.size(); ++n)
        if (const internal::Node<dim> &node = extrapolation.nodes[n];
            node.is_internal && n % n_points == 0)
          internal_faces.push_back(n / n_points);
        else if (node.patch)
          ++n_fitted_nodes[node.foot.boundary];
      if (equation.n_coefficients > 0)
        for (const auto &face : mesh.boundary_faces())
          {
            std::vector<Point<dim>> points;
            for (const Tensor<1, dim> &local :
                 GaussRule<dim>(settings.n_face_points, face.face_no).points)
              points.push_back(mesh.grid.point(mesh.index(face.cell), local));
            face_media.add_block(points);
          }
      internal::check_strip(mesh, strip);
      warnings.insert(warnings.end(), strip.notices.begin(), strip.notices.end());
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
                                    patch ? &fits.values[*patch] : nullptr,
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
    read(const ArrayView<const double> &solution)
    {
      halo.update(solution);
      fits.update();
    }

    void
    publish_fits()
    {
      for (unsigned int batch = 0; batch < fits.batches.size(); ++batch)
        {
          fits.solve(batch);
          fits.publish(batch);
        }
    }

    void
    set_state(const unsigned int node, const State &state)
    {
      double *target = &states[node + std::size_t(node / n_points) * (n_components - 1) * n_points];
      for (unsigned int c = 0; c < n_components; ++c)
        target[c * n_points] = state[c];
    }

    void
    update_node(const unsigned int n, internal::Exterior &exterior)
    {
      const internal::Node<dim> &node = extrapolation.nodes[n];
      const State &trace = traces.values[n];
      if (node.is_internal)
        {
          exterior.state = exterior.value = trace;
          exterior.smoothness = 0;
        }
      else
        {
          const internal::Interior<dim> interior{
            face_normal<dim>(mesh.boundary_faces()[n / n_points].face_no), trace,
            needs_state(node.condition) ? State() : traces.line_mean(n),
            face_media.at(n / n_points, n % n_points)};
          data.evaluate(n, trace, point_data);
          exterior_state.compute(node, interior, point_data,
                                 node.patch ? &fits.values[*node.patch] : nullptr, exterior);
        }
      set_state(n, exterior.state);
      if (node.patch)
        guarded[2 * node.foot.boundary] += 1 - exterior.smoothness;
    }

    void
    update_states(const bool with_jumps)
    {
      traces.update();
      for (unsigned int b = 0; b < conditions.size(); ++b)
        guarded[2 * b + 1] += n_fitted_nodes[b];
      if (!with_jumps)
        {
          for (const std::size_t face : internal_faces)
            for (unsigned int q = 0; q < n_points; ++q)
              for (unsigned int c = 0; c < n_components; ++c)
                states[(face * n_components + c) * n_points + q] =
                  traces.values[face * n_points + q][c];
          for (const unsigned int n : lane_faces.update(traces, fits, data, states.data()))
            update_node(n, exteriors[0]);
          return;
        }

      publish_fits();
      jumps.resize(mesh.boundary_faces().size() * face_jumps.size());
      for (std::size_t face = 0; face < mesh.boundary_faces().size(); ++face)
        {
          for (unsigned int q = 0; q < n_points; ++q)
            update_node(face * n_points + q, exteriors[q]);
          face_jumps.compute(&extrapolation.nodes[face * n_points], &traces.values[face * n_points],
                             exteriors.data(), mesh.boundary_faces()[face].face_no,
                             halo.values(extrapolation.face_slots[face]), fits.values,
                             &jumps[face * face_jumps.size()]);
        }
    }

    /** Collective. */
    std::vector<double>
    guard_counts() const
    {
      std::vector<double> counts = guarded;
      MPI_Allreduce(MPI_IN_PLACE, counts.data(), counts.size(), MPI_DOUBLE, MPI_SUM,
                    mesh.communicator);
      return counts;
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
    std::vector<std::string> warnings;
    const GaussBasis basis;

    const internal::Extrapolation<dim> extrapolation;
    internal::CellHalo<dim> halo;
    internal::PatchFits<dim> fits;
    internal::FaceTraces<dim> traces;
    const unsigned int n_points;
    internal::LaneFaces<dim> lane_faces;
    internal::BoundaryData<dim> data;
    const internal::ExteriorState<dim> exterior_state;

    std::vector<internal::StripValues<dim>> strip_values;

    /** Null if no rank has a conservative boundary. */
    std::unique_ptr<internal::MergedCells<dim>> merged;
    double time_step_factor = 1;
    bool has_step = false;

    /** For each boundary, the states that the guard replaced, and all states. */
    std::vector<double> guarded;

    std::vector<double> states, jumps;

    /** A block for each face. */
    internal::CoefficientTable<dim> face_media;

  private:
    internal::FaceJumps<dim> face_jumps;

    /** Those that lie inside a merged cell. */
    std::vector<unsigned int> internal_faces;

    /** For each boundary, the nodes that have a patch. */
    std::vector<double> n_fitted_nodes;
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
        speeds = entrywise_max(
          speeds, implementation->merged->terms.data.begin_step(time, time_step, window));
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
      implementation->merged->terms.update(solution, stage);
    implementation->data.begin_stage(stage);
    implementation->face_media.set_time(implementation->data.stage_time);
    implementation->read(solution);
    implementation->update_states(with_jumps);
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
                inner = implementation->traces.values[face * n_face_points() + q] + medium,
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
    implementation->read(solution);
    implementation->publish_fits();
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
  unsigned int
  BoundaryFaceOperator<dim>::n_halo_cells() const
  {
    return implementation->halo.n_remote_cells() +
           (implementation->merged ? implementation->merged->terms.halo.n_remote_cells() : 0);
  }

  template <int dim>
  std::vector<unsigned int>
  BoundaryFaceOperator<dim>::boundaries_with_fleeting_data() const
  {
    std::vector<unsigned int> found;
    for (unsigned int b = 0; b < implementation->conditions.size(); ++b)
      if (Utilities::MPI::max<int>(
            implementation->data.is_fleeting[b] != 0 ||
              (implementation->merged && implementation->merged->terms.data.is_fleeting[b] != 0),
            mesh().communicator) > 0)
        found.push_back(b);
    return found;
  }

  template <int dim>
  void
  BoundaryFaceOperator<dim>::remember(internal::Memory &memory) const
  {
    implementation->data.remember("boundary_", memory);
    if (implementation->merged)
      implementation->merged->terms.data.remember("merged_boundary_", memory);
    memory["guard_counts"] = implementation->guard_counts();
  }

  template <int dim>
  void
  BoundaryFaceOperator<dim>::recall(const internal::Memory &memory)
  {
    implementation->data.recall("boundary_", memory);
    if (implementation->merged)
      implementation->merged->terms.data.recall("merged_boundary_", memory);
    const bool keeps_counts = Utilities::MPI::this_mpi_process(mesh().communicator) == 0;
    for (unsigned int i = 0; i < implementation->guarded.size(); ++i)
      implementation->guarded[i] = keeps_counts ? memory.at("guard_counts").at(i) : 0;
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
      implementation->merged->terms.halo.modify(
        m, derivative, [&](double *cell) { correct_time_derivative(m, cell); });
  }

  template <int dim>
  void
  BoundaryFaceOperator<dim>::correct_projection(
    const std::function<State(const Point<dim> &)> &state, const ArrayView<double> &solution) const
  {
    for (unsigned int m = 0; m < merged_cells().size(); ++m)
      implementation->merged->terms.halo.modify(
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
    return implementation->merged->masses[merged].mean_weights;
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
      implementation->merged->masses[merged].damp(shares, source + c * n_nodes,
                                                  target + c * n_nodes);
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
    const std::vector<double> counts = implementation->guard_counts();
    std::vector<double> shares;
    for (unsigned int i = 0; i < counts.size(); i += 2)
      shares.push_back(counts[i] / std::max(counts[i + 1], 1.));
    return shares;
  }

  template <int dim>
  State
  BoundaryFaceOperator<dim>::largest_data() const
  {
    return entrywise_max(implementation->data.largest,
                         implementation->merged ? implementation->merged->terms.data.largest :
                                                  State());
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
