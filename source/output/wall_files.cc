#include "wall_files.h"

#include "geometry/shapes/pose.h"
#include "geometry/shapes/seams.h"
#include "vtu.h"

namespace wilw::internal
{
  namespace
  {
    template <typename Number>
    void
    write_array(std::ostream &out,
                const std::string &name,
                const std::vector<Number> &values,
                const std::string &more = "")
    {
      out << "<DataArray type=\""
          << (std::is_same_v<Number, double> ? "Float64" :
              sizeof(Number) == 1            ? "UInt8" :
                                               "Int32")
          << "\" Name=\"" << xml_text(name) << "\" " << more << " format=\"binary\">\n"
          << encoded(values.data(), values.size() * sizeof(Number)) << "\n</DataArray>\n";
    }

    /** Where the mesh's points are now. */
    template <int dim>
    std::vector<Point<3>>
    present_points(const Walls<dim> &walls)
    {
      const auto carried = walls.carrier();
      std::vector<Point<3>> points = walls.mesh.points;
      for (const auto &face : walls.mesh.faces)
        for (const unsigned int corner : face.corners)
          points[corner] = Point<3>(resized<3, dim>(
            carried(face.boundary, Point<dim>(resized<dim, 3>(walls.mesh.points[corner])))));
      return points;
    }

    /** A face's part of a section, from the edge by which the line enters to that by which it
     * leaves. */
    struct Crossing
    {
      std::size_t face;
      std::array<Edge, 2> edges;
      Point<3> middle;
    };

    /** In the order in which they follow each other, line after line. Each has its line's number.
     */
    std::vector<std::pair<unsigned int, Crossing>>
    chained(const std::vector<Crossing> &crossings)
    {
      std::map<Edge, const Crossing *> by_entry;
      std::set<Edge> exits;
      for (const Crossing &crossing : crossings)
        {
          by_entry[crossing.edges[0]] = &crossing;
          exits.insert(crossing.edges[1]);
        }
      std::vector<std::pair<unsigned int, Crossing>> lines;
      // A line that has ends is followed from one of them.
      for (const bool is_loop : {false, true})
        for (const Crossing &first : crossings)
          if (is_loop || exits.count(first.edges[0]) == 0)
            {
              const unsigned int number = lines.empty() ? 1 : lines.back().first + 1;
              for (auto next = by_entry.extract(first.edges[0]); next;
                   next = by_entry.extract(lines.back().second.edges[1]))
                lines.emplace_back(number, *next.mapped());
            }
      return lines;
    }

    template <int dim>
    std::vector<Crossing>
    crossings_of(const WallMesh<dim> &mesh,
                 const std::vector<Point<3>> &points,
                 const unsigned int axis,
                 const double wanted)
    {
      // A plane at an end of the walls, such as a wing's root, is moved just into them.
      Range range = empty_range;
      for (const Point<3> &point : points)
        widen(range, point[axis]);
      const double room = 1e-4 * (range[1] - range[0]);
      double place = wanted;
      if (wanted > range[0] - room && wanted < range[1] + room)
        place = std::clamp(wanted, range[0] + room, range[1] - room);
      const auto is_above = [&](const unsigned int corner) {
        return points[corner][axis] >= place;
      };
      std::vector<Crossing> crossings;
      for (std::size_t f = 0; f < mesh.faces.size(); ++f)
        {
          const std::vector<unsigned int> &corners = mesh.faces[f].corners;
          Crossing crossing{f, {}, {}};
          int n_found = 0;
          for (std::size_t i = 0; i < corners.size(); ++i)
            if (const unsigned int a = corners[i], b = corners[(i + 1) % corners.size()];
                is_above(a) != is_above(b))
              {
                crossing.edges[is_above(a)] = {{std::min(a, b), std::max(a, b)}};
                crossing.middle +=
                  (points[a] + (place - points[a][axis]) / (points[b] - points[a])[axis] *
                                 (points[b] - points[a])) /
                  2;
                ++n_found;
              }
          if (n_found == 2)
            crossings.push_back(crossing);
        }
      return crossings;
    }
  } // namespace

  std::vector<GaugeField>
  gauge_fields(const Variables &variables, const double &noise)
  {
    return {{"peak_" + variables.primitive[*variables.pressure_component()], &Gauge::peak_pressure},
            {"impulse", &Gauge::impulse},
            {"arrival", [&noise](const Gauge &gauge) { return gauge.arrival(noise); }, true}};
  }

  template <int dim>
  void
  write_walls(Walls<dim> &walls, const ReferenceFrame<dim> &frame, const std::string &path)
  {
    const Domain<dim> &domain = walls.solver.mesh().domain;
    const std::vector<WallSpot<dim>> spots = walls.spots();
    const std::vector<double> pressures = wall_pressures(walls.solver, spots);
    const std::vector<Tensor<1, 4>> friction = walls.solver.equation().diffusion ?
                                                 wall_friction(walls.solver, spots) :
                                                 std::vector<Tensor<1, 4>>();
    const std::vector<Gauge> &gauges = walls.all_gauges();
    write_file(walls.solver.mesh().communicator, path, [&](std::ostream &out) {
      std::vector<double> coordinates, values;
      for (const Point<3> &point : present_points(walls))
        coordinates.insert(coordinates.end(), &point[0], &point[0] + 3);
      std::vector<unsigned int> corners, ends, boundaries;
      for (const auto &face : walls.mesh.faces)
        {
          corners.insert(corners.end(), face.corners.begin(), face.corners.end());
          ends.push_back(corners.size());
          boundaries.push_back(face.boundary);
        }
      out << "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"0.1\" "
             "compressor=\"vtkZLibDataCompressor\" byte_order=\"LittleEndian\">\n"
             "<UnstructuredGrid>\n<FieldData>\n";
      for (const unsigned int b : std::set(boundaries.begin(), boundaries.end()))
        write_array(out, domain.name(b), std::vector{b}, "NumberOfTuples=\"1\"");
      out << "</FieldData>\n<Piece NumberOfPoints=\"" << coordinates.size() / 3
          << "\" NumberOfCells=\"" << ends.size() << "\">\n<Points>\n";
      write_array(out, "points", coordinates, "NumberOfComponents=\"3\"");
      out << "</Points>\n<Cells>\n";
      write_array(out, "connectivity", corners);
      write_array(out, "offsets", ends);
      constexpr unsigned char vtk_line = 3, vtk_polygon = 7;
      write_array(out, "types", std::vector(ends.size(), dim == 3 ? vtk_polygon : vtk_line));
      out << "</Cells>\n<CellData Scalars=\"pressure\">\n";
      write_array(out, "boundary", boundaries);
      write_array(out, "pressure", pressures);
      const auto write_field = [&](const std::string &name, const auto &inputs, const auto &value) {
        values.resize(inputs.size());
        std::transform(inputs.begin(), inputs.end(), values.begin(), value);
        write_array(out, name, values);
      };
      if (frame.dynamic_pressure > 0)
        write_field("pressure_coefficient", pressures, [&](const double pressure) {
          return (pressure - frame.pressure) / frame.dynamic_pressure;
        });
      if (!friction.empty())
        {
          values.clear();
          for (const Tensor<1, 4> &own : friction)
            values.insert(values.end(), &own[0], &own[3]);
          write_array(out, "friction", values, "NumberOfComponents=\"3\"");
          write_field("heat_flux", friction, [](const Tensor<1, 4> &own) { return own[3]; });
        }
      double noise = 0;
      for (const Gauge &gauge : gauges)
        noise = std::max(noise, faintest_peak * gauge.peak);
      if (!gauges.empty())
        for (const GaugeField &field : gauge_fields(walls.solver.equation().variables, noise))
          write_field(field.name, gauges, field.read);
      out << "</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";
    });
  }

  template <int dim>
  void
  write_sections(const Walls<dim> &walls,
                 const ReferenceFrame<dim> &frame,
                 const std::vector<std::pair<unsigned int, double>> &planes,
                 const std::string &path)
  {
    const std::vector<Point<3>> points = present_points(walls);
    const std::vector<WallSpot<dim>> of_faces = walls.spots();
    std::vector<WallSpot<dim>> spots;
    std::vector<std::string> labels;
    for (const auto &[axis, place] : planes)
      for (const auto &[line, crossing] : chained(crossings_of(walls.mesh, points, axis, place)))
        {
          WallSpot<dim> &spot = spots.emplace_back(of_faces[crossing.face]);
          spot.point = Point<dim>(resized<dim, 3>(crossing.middle));
          labels.push_back(csv_text(std::string(1, "xyz"[axis]) + " = " + to_text(place)) + ',' +
                           csv_text(walls.solver.mesh().domain.name(spot.boundary)) + ',' +
                           std::to_string(line));
        }
    const std::vector<double> pressures = wall_pressures(walls.solver, spots);
    write_file(walls.solver.mesh().communicator, path, [&](std::ostream &out) {
      out.precision(10);
      out << "section,boundary,line,x,y,z,normal_x,normal_y,normal_z,pressure"
          << (frame.dynamic_pressure > 0 ? ",pressure_coefficient\n" : "\n");
      for (std::size_t i = 0; i < spots.size(); ++i)
        {
          out << labels[i];
          for (const Tensor<1, dim> &vector : {Tensor<1, dim>(spots[i].point), spots[i].normal})
            for (int d = 0; d < dim; ++d)
              out << ',' << vector[d];
          out << ',' << pressures[i];
          if (frame.dynamic_pressure > 0)
            out << ',' << (pressures[i] - frame.pressure) / frame.dynamic_pressure;
          out << '\n';
        }
    });
  }

#define INSTANTIATE(dim)                                                                           \
  template decltype(write_walls<(dim)>) write_walls<(dim)>;                                        \
  template decltype(write_sections<(dim)>) write_sections<(dim)>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
