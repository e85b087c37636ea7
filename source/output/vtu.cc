#include "vtu.h"

#include <deal.II/base/utilities.h>

#include <zlib.h>

namespace wilw::internal
{
  namespace
  {
    /** As deal.II writes an array: a header and one zlib block, each in base64. */
    std::string
    encoded(const std::vector<double> &values)
    {
      const uLong size = values.size() * sizeof(double);
      uLongf packed_size = compressBound(size);
      std::vector<unsigned char> packed(packed_size);
      if (size > std::numeric_limits<std::uint32_t>::max() ||
          compress2(packed.data(), &packed_size, reinterpret_cast<const Bytef *>(values.data()),
                    size, Z_BEST_SPEED) != Z_OK)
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
  } // namespace

  void
  replace_vtu_points(const std::string &file,
                     const std::vector<double> &coordinates,
                     std::ostream &out)
  {
    const bool is_index = file.find("<PPoints>") != std::string::npos;
    const std::string tag = is_index ? "PPoints>" : "Points>";
    const std::size_t start = file.find("<" + tag), end = file.find("</" + tag);
    AssertThrow(start < end && end != std::string::npos, ExcInternalError());
    const std::string kind = R"(DataArray type="Float64" NumberOfComponents="3")";
    out << std::string_view(file).substr(0, start + 1 + tag.size())
        << (is_index ?
              "\n<P" + kind + "/>\n" :
              "\n<" + kind + " format=\"binary\">\n" + encoded(coordinates) + "\n</DataArray>\n")
        << std::string_view(file).substr(end);
  }
} // namespace wilw::internal
