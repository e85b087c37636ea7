#include "gzip.h"

#include <wilw/base/exceptions.h>

#include <memory>

#define ZLIB_CONST
#include <zlib.h>

namespace wilw::internal
{
  namespace
  {
    bool
    starts_member(const std::string &bytes, const std::size_t place)
    {
      return bytes.compare(place, 3, "\x1f\x8b\x08") == 0;
    }

    /** Hands what it unpacks to @p take, in parts. */
    template <typename Take>
    void
    inflate_all(const std::string &bytes, const Take &take)
    {
      z_stream stream = {};
      constexpr int gzip_format = 16 + MAX_WBITS;
      if (inflateInit2(&stream, gzip_format) != Z_OK)
        throw std::bad_alloc();
      const std::unique_ptr<z_stream, int (*)(z_stream *)> guard(&stream, inflateEnd);
      stream.next_in = reinterpret_cast<const Bytef *>(bytes.data());
      stream.avail_in = bytes.size();
      std::string part(1 << 18, '\0');
      for (int status = Z_OK; status == Z_OK;)
        {
          stream.next_out = reinterpret_cast<Bytef *>(part.data());
          stream.avail_out = part.size();
          status = inflate(&stream, Z_NO_FLUSH);
          const std::size_t place = bytes.size() - stream.avail_in;
          if (status != Z_OK && status != Z_STREAM_END)
            throw InputError(std::string("its gzip data are ") +
                             (status == Z_BUF_ERROR ? "cut short" : "damaged") + " at byte " +
                             std::to_string(place) + "; copy or pack it again");
          take(std::string_view(part).substr(0, part.size() - stream.avail_out));
          if (status == Z_STREAM_END && starts_member(bytes, place))
            status = inflateReset(&stream);
        }
    }
  } // namespace

  std::optional<std::string>
  gunzip(const std::string &bytes, const unsigned int most_megabytes)
  {
    if (!starts_member(bytes, 0))
      return {};
    // Measured first, so that a refusal takes no memory.
    std::size_t size = 0;
    inflate_all(bytes, [&](const std::string_view part) {
      size += part.size();
      if (size > std::size_t(most_megabytes) << 20)
        throw InputError("it unpacks to more than the limit of " + std::to_string(most_megabytes) +
                         " MB; is this the right file?");
    });
    std::string result;
    result.reserve(size);
    inflate_all(bytes, [&](const std::string_view part) { result += part; });
    return result;
  }
} // namespace wilw::internal
