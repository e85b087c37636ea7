#ifndef wilw_source_input_bodies_gzip_h
#define wilw_source_input_bodies_gzip_h

#include <optional>
#include <string>

namespace wilw::internal
{
  /** Empty if @p bytes are not gzipped. Throws an InputError if they are damaged, or unpack to more
   * than the limit. */
  std::optional<std::string> gunzip(const std::string &bytes, unsigned int most_megabytes);
} // namespace wilw::internal

#endif
