#ifndef wilw_base_version_h
#define wilw_base_version_h

#include <string>

namespace wilw
{
  /** wilw's version, deal.II's, and the number of SIMD lanes. */
  std::string version();
} // namespace wilw

#endif
