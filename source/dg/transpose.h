#ifndef wilw_source_dg_transpose_h
#define wilw_source_dg_transpose_h

#include <wilw/base/simd.h>

#include <deal.II/base/aligned_vector.h>

#include "batches.h"

namespace wilw::internal
{
#ifdef WILW_OWN_SIMD
  /** Transposes a square block in registers, by log2(lanes) butterflies. */
  template <unsigned int step, std::size_t... i>
  WILW_INLINE void
  transpose(std::array<Simd, Simd::size()> &rows, const std::index_sequence<i...> sequence)
  {
    constexpr unsigned int lanes = Simd::size();
#  pragma GCC unroll 8
    for (unsigned int k = 0; k < lanes; ++k)
      if ((k & step) == 0)
        {
          const auto a = rows[k].data, b = rows[k + step].data;
          rows[k].data = __builtin_shufflevector(a, b, (i & step ? lanes + i - step : i)...);
          rows[k + step].data = __builtin_shufflevector(a, b, (i & step ? lanes + i : i + step)...);
        }
    if constexpr (2 * step < lanes)
      transpose<2 * step>(rows, sequence);
  }
#endif

  /** out[i][lane] = data[stride * rows[lane] + i] for i < @p count. */
  template <typename Vector>
  inline void
  load_lanes(const unsigned int count,
             const double *data,
             const Lanes &rows,
             const std::size_t stride,
             Vector *out)
  {
    constexpr unsigned int lanes = Vector::size();
#ifdef WILW_OWN_SIMD
    if constexpr (lanes > 1)
      if (count >= lanes)
        {
          // The last block overlaps the one before it.
          for (unsigned int next = 0; next < count; next += lanes)
            {
              const unsigned int first = std::min(next, count - lanes);
              std::array<Vector, lanes> block;
#  pragma GCC unroll 8
              for (unsigned int lane = 0; lane < lanes; ++lane)
                block[lane].load(data + stride * rows[lane] + first);
              transpose<1>(block, std::make_index_sequence<lanes>());
#  pragma GCC unroll 8
              for (unsigned int i = 0; i < lanes; ++i)
                out[first + i] = block[i];
            }
          return;
        }
#endif
    for (unsigned int i = 0; i < count; ++i)
      {
        std::array<double, lanes> column;
#pragma GCC unroll 8
        for (unsigned int lane = 0; lane < lanes; ++lane)
          column[lane] = data[stride * rows[lane] + i];
        out[i].load(column.data());
      }
  }

  /** The inverse of load_lanes(). */
  template <typename Vector>
  inline void
  store_lanes(const unsigned int count,
              const Vector *in,
              const Lanes &rows,
              const std::size_t stride,
              double *data)
  {
    constexpr unsigned int lanes = Vector::size();
#ifdef WILW_OWN_SIMD
    if constexpr (lanes > 1)
      if (count >= lanes)
        {
          for (unsigned int next = 0; next < count; next += lanes)
            {
              const unsigned int first = std::min(next, count - lanes);
              std::array<Vector, lanes> block;
#  pragma GCC unroll 8
              for (unsigned int i = 0; i < lanes; ++i)
                block[i] = in[first + i];
              transpose<1>(block, std::make_index_sequence<lanes>());
#  pragma GCC unroll 8
              for (unsigned int lane = 0; lane < lanes; ++lane)
                block[lane].store(data + stride * rows[lane] + first);
            }
          return;
        }
#endif
    for (unsigned int i = 0; i < count; ++i)
#pragma GCC unroll 8
      for (unsigned int lane = 0; lane < lanes; ++lane)
        data[stride * rows[lane] + i] = in[i][lane];
  }

  /** Numbers that are computed once for each face, and read by both its cells.
   */
  template <typename Vector>
  class FaceBuffer
  {
  public:
    /** The arrays that are written and read must have room for a multiple of the lanes. */
    FaceBuffer(const std::size_t n_blocks, const unsigned int count)
      : count((count - 1) / Vector::size() * Vector::size() + Vector::size())
      , data(n_blocks * Vector::size() * this->count)
    {
    }

    void
    write(const unsigned int block, const Vector *values)
    {
      store_lanes(count, values, {{0, 1, 2, 3, 4, 5, 6, 7}}, count,
                  &data[std::size_t(block) * Vector::size() * count]);
    }

    void
    read(const Lanes &faces, Vector *values) const
    {
      load_lanes(count, data.data(), faces, count, values);
    }

  private:
    const unsigned int count;
    AlignedVector<double> data;
  };

  /** Whether any lane is not zero. NaN is not. */
  template <typename Vector>
  WILW_INLINE bool
  any_lane(const Vector &vector)
  {
    std::array<double, Vector::size()> entries;
    vector.store(entries.data());
    bool any = false;
#pragma GCC unroll 8
    for (const double entry : entries)
      any |= entry != 0;
    return any;
  }

  /** The view that Equation takes of SIMD vectors. */
  template <typename Vector>
  WILW_INLINE auto *
  as_doubles(Vector *vectors)
  {
    return &(*vectors)[0];
  }
} // namespace wilw::internal

#endif
