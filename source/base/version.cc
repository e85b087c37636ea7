#include <wilw/base/simd.h>

#include <wilw/base/version.h>

namespace wilw
{
  std::string
  version()
  {
    return "wilw " WILW_VERSION " (deal.II " DEAL_II_PACKAGE_VERSION ", " +
           std::to_string(Simd::size()) + " SIMD lanes)";
  }
} // namespace wilw
