#ifndef wilw_source_output_vtu_h
#define wilw_source_output_vtu_h

#include <wilw/base/collective.h>
#include <wilw/mesh/levels.h>

#include <deal.II/base/data_out_base.h>
#include <deal.II/base/mpi.h>

#include "files.h"

namespace wilw::internal
{
  /** Arrays that are to be Float64, by their names in XML. The points have the empty name. */
  using WideArrays = std::map<std::string, std::vector<double>>;

  /** So many bytes, as deal.II writes an array: a header and one zlib block, each in base64. */
  std::string encoded(const void *data, std::size_t size);

  /** Saves the .vtu or .pvtu file that deal.II would @p write, with these in place of its Float32
   * arrays. */
  void write_vtu_file(const std::string &path,
                      const WideArrays &arrays,
                      const std::function<void(std::ostream &)> &write);

  /**
   * Collective. Whether Float32 would lose the variation of a field, as a whole or within many of
   * its patches. The i-th of those has the @p values up to @p ends[i].
   */
  bool is_lost_in_float32(const std::vector<double> &values,
                          const std::vector<std::size_t> &ends,
                          MPI_Comm communicator);

  /** Fields on lattices of points, in deal.II's form for output. */
  template <int dim>
  struct Lattices
  {
    explicit Lattices(const Levels<dim> &levels)
      : levels(levels)
      , needs_doubles(is_far_from_origin(levels.finest()))
    {
    }

    /** The (n + 1)^dim points of a whole cell. */
    static std::vector<Tensor<1, dim>>
    whole_cell(const unsigned int n)
    {
      std::vector<Tensor<1, dim>> lattice;
      for (const Index<dim> &index : index_cube<dim>(0, n))
        lattice.push_back(to_tensor<dim>(index) / static_cast<double>(n) -
                          0.5 * to_tensor<dim>(uniform_index<dim>(1)));
      return lattice;
    }

    /** Returns its values, by field and point, for the caller to set. */
    Table<2, float> &
    add(const GridCell<dim> &cell, const std::vector<Tensor<1, dim>> &lattice)
    {
      DataOutBase::Patch<dim, dim> &patch = patches.emplace_back();
      patch.patch_index = patches.size() - 1;
      patch.reference_cell = ReferenceCells::get_hypercube<dim>();
      patch.n_subdivisions = std::lround(std::pow(lattice.size(), 1. / dim)) - 1;
      patch.points_are_available = true;
      patch.data.reinit(names.size() + dim, lattice.size());
      for (unsigned int i = 0; i < lattice.size(); ++i)
        {
          const Point<dim> point = levels.point(cell, lattice[i]);
          for (int d = 0; d < dim; ++d)
            patch.data(names.size() + d, i) = point[d];
          for (int d = 0; d < 3 && needs_doubles; ++d)
            coordinates.push_back(d < dim ? point[d] : 0);
        }
      ends.push_back((ends.empty() ? 0 : ends.back()) + lattice.size());
      return patch.data;
    }

    /** Sets a value of the last patch, and keeps its digits for the case that Float32 is too
     * coarse. A field that is set so must be set so everywhere. */
    void
    set(const unsigned int field, const unsigned int point, const double value)
    {
      Table<2, float> &data = patches.back().data;
      data(field, point) = value;
      exact.resize(names.size());
      exact[field].resize(ends.back());
      exact[field][ends.back() - data.n_cols() + point] = value;
    }

    /** Collective. Writes <stem>.pvtu, and a piece for each rank that has any. It can be called
     * only once. */
    void
    write(const std::string &directory,
          const std::string &stem,
          DataOutBase::VtkFlags flags,
          const MPI_Comm communicator)
    {
      flags.print_date_and_time = false;
      flags.compression_level = decltype(flags.compression_level)::best_speed;
      // A law's names are the user's text, and deal.II writes them as they are.
      std::vector<std::string> xml_names(names.size());
      std::transform(names.begin(), names.end(), xml_names.begin(), xml_text);
      auto xml_vectors = vectors;
      for (auto &vector : xml_vectors)
        std::get<2>(vector) = xml_text(std::get<2>(vector));

      const WideArrays wide = take_wide_arrays(communicator);
      const auto piece = [&](const unsigned int rank) {
        return stem + "." + std::to_string(rank) + ".vtu";
      };
      collectively(communicator, [&] {
        if (!patches.empty())
          write_vtu_file(directory + "/" + piece(Utilities::MPI::this_mpi_process(communicator)),
                         wide, [&](std::ostream &out) {
                           DataOutBase::write_vtu(patches, xml_names, xml_vectors, flags, out);
                         });
      });

      std::vector<int> has_piece(Utilities::MPI::n_mpi_processes(communicator));
      const int own = !patches.empty();
      MPI_Gather(&own, 1, MPI_INT, has_piece.data(), 1, MPI_INT, 0, communicator);
      on_first_rank(communicator, [&] {
        std::vector<std::string> pieces;
        for (unsigned int rank = 0; rank < has_piece.size(); ++rank)
          if (has_piece[rank])
            pieces.push_back(piece(rank));
        write_vtu_file(directory + "/" + stem + ".pvtu", wide, [&](std::ostream &out) {
          DataOutBase::write_pvtu_record(out, pieces, xml_names, xml_vectors, flags);
        });
      });
    }

    std::vector<DataOutBase::Patch<dim, dim>> patches;
    std::vector<std::string> names;
    std::vector<std::tuple<unsigned int,
                           unsigned int,
                           std::string,
                           DataComponentInterpretation::DataComponentInterpretation>>
      vectors;

  private:
    /** Whether Float32, which is all that deal.II writes, would move a point by 1e-4 cells. */
    static bool
    is_far_from_origin(const CartesianGrid<dim> &grid)
    {
      for (int d = 0; d < dim; ++d)
        if ((std::abs(grid.lower[d] / grid.cell_size[d]) + grid.cells[d]) *
              std::numeric_limits<float>::epsilon() / 2 >
            1e-4)
          return true;
      return false;
    }

    /** Collective. The doubles that are not needed are freed, before deal.II makes its copies. */
    WideArrays
    take_wide_arrays(const MPI_Comm communicator)
    {
      WideArrays wide;
      if (needs_doubles)
        wide[""] = std::move(coordinates);
      std::vector<std::vector<double>> values = std::exchange(exact, {});
      values.resize(names.size());
      for (unsigned int field = 0, width = 1; field < names.size(); field += width)
        {
          const auto vector = std::find_if(vectors.begin(), vectors.end(), [&](const auto &other) {
            return std::get<0>(other) == field;
          });
          width = vector == vectors.end() ? 1 : std::get<1>(*vector) + 1 - field;
          bool is_lost = false;
          for (unsigned int d = 0; d < width; ++d)
            is_lost |= is_lost_in_float32(values[field + d], ends, communicator);
          if (is_lost && vector == vectors.end())
            wide[xml_text(names[field])] = std::move(values[field]);
          else if (is_lost)
            {
              std::vector<double> &triples = wide[xml_text(std::get<2>(*vector))];
              for (std::size_t i = 0; i < values[field].size(); ++i)
                for (unsigned int d = 0; d < 3; ++d)
                  triples.push_back(d < width ? values[field + d][i] : 0);
            }
        }
      return wide;
    }

    const Levels<dim> &levels;
    const bool needs_doubles;

    /** If it needs doubles: x, y and z of each point. */
    std::vector<double> coordinates;

    /** The values that were set(), by field and point; and where the points of each patch end. */
    std::vector<std::vector<double>> exact;
    std::vector<std::size_t> ends;
  };
} // namespace wilw::internal

#endif
