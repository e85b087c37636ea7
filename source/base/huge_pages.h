#ifndef wilw_source_base_huge_pages_h
#define wilw_source_base_huge_pages_h

#include <sys/mman.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <new>
#include <vector>

namespace wilw::internal
{
  constexpr std::size_t huge_page = 2 << 20;

  /**
   * Asks for large pages under memory that is unused or holds only zeros. A sweep over small
   * ones spends much of its time on their addresses. If the system declines, nothing changes.
   */
  inline void
  use_huge_pages([[maybe_unused]] void *zeros, [[maybe_unused]] const std::size_t size)
  {
#ifdef MADV_HUGEPAGE
    const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(zeros) % huge_page;
    if (size < skipped + huge_page)
      return;
    char *const first = static_cast<char *>(zeros) + skipped;
    const std::size_t length = (size - skipped) / huge_page * huge_page;
    // The small pages are given back; the next touch brings large ones, of zeros too.
    if (madvise(first, length, MADV_HUGEPAGE) == 0)
      madvise(first, length, MADV_DONTNEED);
#endif
  }

  /** Rounds all but small arrays up to whole large pages. */
  template <typename Entry>
  class HugePageAllocator
  {
  public:
    using value_type = Entry;

    HugePageAllocator() = default;

    template <typename Other>
    HugePageAllocator(const HugePageAllocator<Other> &)
    {
    }

    Entry *
    allocate(const std::size_t count)
    {
      const std::size_t unit = alignment(count),
                        size = (count * sizeof(Entry) + unit - 1) / unit * unit;
      void *const memory = operator new(size, std::align_val_t(unit));
      use_huge_pages(memory, size);
      return static_cast<Entry *>(memory);
    }

    void
    deallocate(Entry *const entries, const std::size_t count)
    {
      operator delete(entries, std::align_val_t(alignment(count)));
    }

    std::size_t
    max_size() const
    {
      return (PTRDIFF_MAX - huge_page) / sizeof(Entry);
    }

    bool
    operator==(const HugePageAllocator &) const
    {
      return true;
    }

    bool
    operator!=(const HugePageAllocator &) const
    {
      return false;
    }

  private:
    static std::size_t
    alignment(const std::size_t count)
    {
      return count * sizeof(Entry) < huge_page / 16 ? 64 : huge_page;
    }
  };

  template <typename Entry>
  using HugePageVector = std::vector<Entry, HugePageAllocator<Entry>>;

  /** Puts many small arrays side by side on large pages. They last as long as it does. */
  template <typename Entry>
  class Arena
  {
  public:
    Arena() = default;
    Arena(Arena &&) noexcept = default;
    Arena &operator=(Arena &&) noexcept = default;

    /** So many zeros. */
    Entry *
    take(const std::size_t count)
    {
      if (chunks.empty() || chunks.back().size() + count > chunks.back().capacity())
        {
          const std::size_t size = chunks.empty() ? huge_page / 32 : huge_page;
          chunks.emplace_back().reserve(std::max(count, size / sizeof(Entry)));
        }
      chunks.back().resize(chunks.back().size() + count);
      return chunks.back().data() + chunks.back().size() - count;
    }

  private:
    std::vector<HugePageVector<Entry>> chunks;
  };
} // namespace wilw::internal

#endif
