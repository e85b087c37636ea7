#include "tables.h"

#include <wilw/base/collective.h>
#include <wilw/io/diagnostics.h>

#include <deal.II/base/mpi.h>

#include "equations/viscous_gas.h"
#include "files.h"
#include "surface.h"

#include <charconv>
#include <numeric>

namespace wilw::internal
{
  namespace
  {
    using Row = std::vector<double>;

    /** Collective. deal.II's gather() would compress them. */
    Row
    on_first_of_all_ranks(const Row &own, const MPI_Comm communicator)
    {
      const std::vector<int> counts = Utilities::MPI::gather<int>(communicator, own.size());
      std::vector<int> firsts = {0};
      std::partial_sum(counts.begin(), counts.end(), std::back_inserter(firsts));
      Row all(firsts.back());
      MPI_Gatherv(own.data(), own.size(), MPI_DOUBLE, all.data(), counts.data(), firsts.data(),
                  MPI_DOUBLE, 0, communicator);
      return all;
    }

    /** All ranks' rows on the first, sorted, so that the file does not depend on the partition. */
    std::vector<Row>
    gather_rows(const std::vector<double> &entries,
                const unsigned int width,
                const MPI_Comm communicator)
    {
      // MPI counts with an int, so the rows travel in parcels.
      const std::size_t parcel =
        width * std::max<std::size_t>(1, (1 << 20) / Utilities::MPI::n_mpi_processes(communicator));
      std::vector<Row> rows;
      for (std::size_t first = 0, end = Utilities::MPI::max(entries.size(), communicator);
           first < end; first += parcel)
        {
          const Row all =
            on_first_of_all_ranks(Row(entries.begin() + std::min(first, entries.size()),
                                      entries.begin() + std::min(first + parcel, entries.size())),
                                  communicator);
          for (auto row = all.begin(); row != all.end(); row += width)
            rows.emplace_back(row, row + width);
        }
      std::sort(rows.begin(), rows.end());
      return rows;
    }

    /** "<prefix>x,<prefix>y," */
    std::string
    axis_columns(const std::string &prefix, const int dim)
    {
      std::string columns;
      for (int d = 0; d < dim; ++d)
        columns += prefix + "xyz"[d] + ",";
      return columns;
    }

    void
    write_row(const Row &row, const unsigned int first, std::ostream &out)
    {
      // The shortest digits that give the number back. A stream takes ten times as long.
      std::array<char, 32> text;
      for (unsigned int i = first; i < row.size(); ++i)
        {
          char *const end =
            std::to_chars(text.data(), &text.back(), row[i], std::chars_format::general).ptr;
          *end = i + 1 < row.size() ? ',' : '\n';
          out.write(text.data(), end + 1 - text.data());
        }
    }
  } // namespace

  template <int dim>
  void
  write_cell_means(const Solver<dim> &solver, const std::string &path)
  {
    const ActiveMesh<dim> &mesh = solver.mesh();
    const auto &names = solver.equation().variables.primitive;
    const GaussRule<dim> nodes(solver.discretization().degree + 1);
    std::vector<double> entries;
    for (const unsigned int cell : mesh.owned_cells())
      {
        const Point<dim> center = mesh.point(cell);
        const State mean = solver.equation().to_primitive(
          combine(nodes.weights, solver.cell_values(cell), names.size()));
        entries.insert(entries.end(), &center[0], &center[0] + dim);
        entries.insert(entries.end(), &mean[0], &mean[0] + names.size());
      }
    const std::vector<Row> rows = gather_rows(entries, dim + names.size(), mesh.communicator);
    write_file(mesh.communicator, path, [&](std::ostream &out) {
      std::vector<std::string> columns = {"x", "y", "z"};
      columns.resize(dim);
      columns.insert(columns.end(), names.begin(), names.end());
      columns = made_distinct(columns);
      out << axis_columns("", dim);
      for (std::size_t i = dim; i < columns.size(); ++i)
        out << csv_text(columns[i]) << (i + 1 < columns.size() ? ',' : '\n');
      for (const Row &row : rows)
        write_row(row, 0, out);
    });
  }

  template <int dim>
  void
  write_surface(Solver<dim> &solver, const ReferenceFrame<dim> &frame, const std::string &path)
  {
    const ActiveMesh<dim> &mesh = solver.mesh();
    const bool has_coefficient = frame.dynamic_pressure > 0,
               has_friction = solver.equation().diffusion != nullptr,
               has_temperature = as_viscous_gas(solver.equation()) != nullptr;
    std::vector<double> entries;
    for (const WallPoint<dim> &point : sample_walls(solver))
      // The tiniest only close the surface, and their normals mean nothing.
      if (const double area = point.area.norm();
          area > 1e-7 * (mesh.grid.is_axisymmetric ? point.point[dim - 1] : 1) *
                   face_area_at(mesh, point.point))
        {
          const Tensor<1, dim> normal = point.area / area;
          entries.push_back(point.boundary);
          entries.insert(entries.end(), &point.point[0], &point.point[0] + dim);
          entries.insert(entries.end(), &normal[0], &normal[0] + dim);
          entries.insert(entries.end(), {area, point.pressure});
          if (has_coefficient)
            entries.push_back((point.pressure - frame.pressure) / frame.dynamic_pressure);
          for (int d = 0; d <= dim && has_friction; ++d)
            entries.push_back((d < dim ? point.friction[d] : point.heat) / area);
          if (has_temperature)
            entries.push_back(point.temperature);
        }
    const std::vector<Row> rows = gather_rows(
      entries, 2 * dim + 3 + has_coefficient + (has_friction ? dim + 1 : 0) + has_temperature,
      mesh.communicator);
    write_file(mesh.communicator, path, [&](std::ostream &out) {
      out << "boundary," << axis_columns("", dim) << axis_columns("normal_", dim) << "area,pressure"
          << (has_coefficient ? ",pressure_coefficient" : "")
          << (has_friction ? "," + axis_columns("friction_", dim) + "heat_flux" : "")
          << (has_temperature ? ",temperature\n" : "\n");
      for (const Row &row : rows)
        write_row(row, 1, out << csv_text(mesh.domain.name(row[0])) << ',');
    });
  }

  template <int dim>
  History<dim>::History(Solver<dim> &solver,
                        const Probes<dim> &probes,
                        const ReferenceFrame<dim> &frame,
                        std::string path)
    : solver(solver)
    , probes(probes)
    , frame(frame)
    , path(std::move(path))
  {
  }

  template <int dim>
  typename History<dim>::Columns
  History<dim>::present_columns() const
  {
    const Variables &variables = solver.equation().variables;
    const Domain<dim> &domain = solver.mesh().domain;
    Columns columns;
    const auto add_state = [&](const std::string &kind, const std::vector<std::string> &names,
                               const State &state, const std::string &ending = "") {
      for (unsigned int c = 0; c < names.size(); ++c)
        columns.emplace_back(kind + " " + names[c] + ending, state[c]);
    };
    const auto add_vector = [&](const std::string &kind, const std::string &owner,
                                const auto &vector, const unsigned int first = 0) {
      for (unsigned int d = first; d < vector.dimension; ++d)
        columns.emplace_back(kind + "_" + "xyz"[d] + " " + owner, vector[d]);
    };

    add_state("total", variables.conserved, compute_totals(solver));
    const std::map<unsigned int, Load<dim>> loads = frame.loads(solver);
    for (const auto &[wall, load] : loads)
      {
        add_vector("force", domain.name(wall), load.force);
        add_vector("moment", domain.name(wall), load.moment, first_moment_axis(dim));
      }
    const std::vector<State> readings = probes.read();
    for (unsigned int p = 0; p < readings.size(); ++p)
      add_state("probe " + std::to_string(p + 1), variables.primitive, readings[p]);
    for (const auto &[wall, load] : loads)
      for (const auto &[kind, value] : frame.coefficients(load))
        columns.emplace_back(kind + " coefficient " + domain.name(wall), value);
    for (const auto &[boundary, flux] : compute_fluxes(solver))
      add_state("flux", variables.conserved, flux, " " + domain.name(boundary));
    for (const auto &[name, body] : solver.bodies())
      {
        constexpr double degrees = 180 / numbers::PI;
        add_vector("centre", name, body.centre);
        add_vector("velocity", name, body.velocity);
        add_vector("angle", name, degrees * body.angle, first_moment_axis(dim));
        add_vector("angular_velocity", name, degrees * body.angular_velocity,
                   first_moment_axis(dim));
      }
    return columns;
  }

  template <int dim>
  std::string
  History<dim>::header(const Columns &columns) const
  {
    std::vector<std::string> names;
    for (const auto &column : columns)
      names.push_back(column.first);
    std::string text = solver.discretization().steady ? "cycle,residual" : "time";
    for (const std::string &name : made_distinct(names))
      text += "," + csv_text(name);
    return text;
  }

  template <int dim>
  std::optional<std::string>
  History<dim>::resume()
  {
    const MPI_Comm communicator = solver.mesh().communicator;
    const Columns columns = present_columns();
    std::string renamed;
    double time = -1;
    on_first_rank(communicator, [&] {
      std::ifstream earlier(path, std::ios::binary);
      std::string line;
      // A line without its end was cut short.
      if (!std::getline(earlier, line).good())
        return;
      const bool has_same_columns = line == header(columns);
      std::uintmax_t size = earlier.tellg();
      for (double stamp = 0; std::getline(earlier, line).good() &&
                             std::istringstream(line) >> stamp && stamp <= solver.progress();
           time = stamp)
        size = earlier.tellg();
      std::error_code error;
      std::filesystem::resize_file(path, size, error);
      if (has_same_columns)
        file.open(path, std::ios::app);
      else if (!error)
        {
          for (int number = 1; renamed.empty() || std::filesystem::exists(renamed, error); ++number)
            renamed = path.substr(0, path.rfind('.')) + "_" + std::to_string(number) + ".csv";
          std::filesystem::rename(path, renamed, error);
        }
      if (error || !file)
        throw write_error(path, std::strerror(errno));
    });
    if (time = Utilities::MPI::broadcast(communicator, time); time >= 0)
      last_time = time;
    renamed = Utilities::MPI::broadcast(communicator, renamed);
    return renamed.empty() ? std::nullopt : std::make_optional(renamed);
  }

  template <int dim>
  void
  History<dim>::write(const double residual)
  {
    if (std::exchange(last_time, solver.progress()) == solver.progress())
      return;
    const Columns columns = present_columns();
    Row row = {solver.progress()};
    if (solver.discretization().steady)
      row.push_back(residual);
    for (const auto &column : columns)
      row.push_back(column.second);
    on_first_rank(solver.mesh().communicator, [&] {
      if (!file.is_open())
        {
          file.open(path);
          file << header(columns) << '\n';
        }
      write_row(row, 0, file);
      if (!file.flush())
        throw write_error(path, std::strerror(errno));
    });
  }

#define INSTANTIATE(dim)                                                                           \
  template decltype(write_cell_means<(dim)>) write_cell_means<(dim)>;                              \
  template decltype(write_surface<(dim)>) write_surface<(dim)>;                                    \
  template class History<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
