#ifndef wilw_source_base_huge_pages_h
#define wilw_source_base_huge_pages_h

#include <sys/mman.h>

#include <cstddef>
#include <cstdint>

namespace wilw::internal
{
  /**
   * Asks for large pages under memory that holds only zeros, which it keeps. A sweep over small
   * ones spends much of its time on their addresses. If the system declines, nothing changes.
   */
  inline void
  use_huge_pages([[maybe_unused]] void *zeros, [[maybe_unused]] const std::size_t size)
  {
#ifdef MADV_HUGEPAGE
    constexpr std::size_t page = 2 << 20;
    const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(zeros) % page;
    if (size < skipped + page)
      return;
    char *const first = static_cast<char *>(zeros) + skipped;
    const std::size_t length = (size - skipped) / page * page;
    // The small pages are given back; the next touch brings large ones, of zeros too.
    if (madvise(first, length, MADV_HUGEPAGE) == 0)
      madvise(first, length, MADV_DONTNEED);
#endif
  }

  /** Gives an empty @p vector so many zeros, on large pages. */
  template <typename Vector>
  void
  resize_on_huge_pages(Vector &vector, const std::size_t size)
  {
    vector.resize(size);
    use_huge_pages(vector.data(), size * sizeof(vector[0]));
  }
} // namespace wilw::internal

#endif
