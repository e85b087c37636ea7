#ifndef wilw_source_dg_face_buffer_h
#define wilw_source_dg_face_buffer_h

#include "base/huge_pages.h"
#include "batches.h"

namespace wilw::internal
{
  /** Numbers that are computed once for each face, and read by both its cells. */
  template <typename Vector>
  class FaceBuffer
  {
  public:
    /** The arrays that are written and read must have room for so many entries. */
    static constexpr unsigned int
    padded(const unsigned int count)
    {
      return (count - 1) / Vector::size() * Vector::size() + Vector::size();
    }

    FaceBuffer(const std::size_t n_blocks, const unsigned int count)
      : count(padded(count))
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
    HugePageVector<double> data;
  };
} // namespace wilw::internal

#endif
