#include "vtu.h"

#include <deal.II/base/utilities.h>

#include <zlib.h>

namespace wilw::internal
{
  namespace
  {
    void
    widen_vtu_arrays(std::string file, const WideArrays &arrays, std::ostream &out)
    {
      const bool is_index = file.find("<PPoints>") != std::string::npos;
      const std::string narrow = R"(type="Float32")", opening = is_index ? "<P" : "<";
      for (const auto &[name, values] : arrays)
        {
          const std::size_t start =
            name.empty() ?
              file.find(narrow, file.find(opening + "Points>")) :
              file.find(narrow + " Name=\"" + name + '"', file.find(opening + "PointData"));
          AssertThrow(start != std::string::npos, ExcInternalError());
          file.replace(start, narrow.size(), R"(type="Float64")");
          if (const std::size_t first = file.find('>', start) + 1; !is_index)
            file.replace(first, file.find('<', first) - first,
                         '\n' + encoded(values.data(), values.size() * sizeof(double)) + '\n');
        }
      out << file;
    }

    /** A range below this share of the values is the round-off of the computation. */
    constexpr double least_variation = 1e-13;

    /** Rounding may move a value by this share of a field's range, or by that of a patch's. A weak
     * wave beside a strong jump shows only in the second. Since any pulse has a faint tail, some of
     * the patches are let off. */
    constexpr double most_of_range = 1e-4, most_of_patch = 0.1, patches_let_off = 0.1;

    /** What rounding to Float32 does to some values. All three are maxima. */
    struct Rounding
    {
      void
      add(const double value)
      {
        highest = std::max(highest, value);
        negated_lowest = std::max(negated_lowest, -value);
        error = std::max(error, std::abs(value - static_cast<float>(value)));
      }

      bool
      exceeds(const double share) const
      {
        const double range = highest + negated_lowest, size = std::max(highest, negated_lowest);
        // A constant is lost only if it is too large or too small for Float32.
        return error > 0 && error > share * (range > least_variation * size ? range : size);
      }

      double highest = std::numeric_limits<double>::lowest(), negated_lowest = highest, error = 0;
    };
  } // namespace

  std::string
  encoded(const void *data, const std::size_t size)
  {
    uLongf packed_size = compressBound(size);
    std::vector<unsigned char> packed(packed_size);
    if (size > std::numeric_limits<std::uint32_t>::max() ||
        compress2(packed.data(), &packed_size, static_cast<const Bytef *>(data), size,
                  Z_BEST_SPEED) != Z_OK)
      throw ComputationError("one rank has too many points for a VTU file; use more ranks, or "
                             "set Output/Fields = false");
    packed.resize(packed_size);
    const std::array<std::uint32_t, 4> header = {{1, static_cast<std::uint32_t>(size),
                                                  static_cast<std::uint32_t>(size),
                                                  static_cast<std::uint32_t>(packed_size)}};
    const auto *const bytes = reinterpret_cast<const unsigned char *>(header.data());
    return Utilities::encode_base64({bytes, bytes + sizeof(header)}) +
           Utilities::encode_base64(packed);
  }

  bool
  is_lost_in_float32(const std::vector<double> &values,
                     const std::vector<std::size_t> &ends,
                     const MPI_Comm communicator)
  {
    Rounding whole;
    double n_lost = 0;
    for (std::size_t patch = 0, i = 0; i < values.size(); ++patch)
      {
        Rounding own;
        for (; i < ends[patch]; ++i)
          {
            own.add(values[i]);
            whole.add(values[i]);
          }
        n_lost += own.exceeds(most_of_patch) ? 1 : 0;
      }
    for (double *maximum : {&whole.highest, &whole.negated_lowest, &whole.error})
      *maximum = Utilities::MPI::max(*maximum, communicator);
    return Utilities::MPI::sum(n_lost, communicator) >
             patches_let_off * Utilities::MPI::sum<double>(ends.size(), communicator) ||
           whole.exceeds(most_of_range);
  }

  void
  write_vtu_file(const std::string &path,
                 const WideArrays &arrays,
                 const std::function<void(std::ostream &)> &write)
  {
    write_file(path, [&](std::ostream &out) {
      if (arrays.empty())
        return write(out);
      std::ostringstream text;
      text.precision(out.precision());
      write(text);
      widen_vtu_arrays(text.str(), arrays, out);
    });
  }
} // namespace wilw::internal
