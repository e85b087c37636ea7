#ifndef wilw_source_mesh_medium_jumps_h
#define wilw_source_mesh_medium_jumps_h

#include "base/components.h"
#include "media.h"

namespace wilw::internal
{
  /** The points of faces at which two Media meet, in blocks that are by point and lane. */
  template <int dim>
  class MediumJumps
  {
  public:
    /** Keeps a point if there are two @p media. The @p area points from the first to the second. */
    void
    add(const std::size_t block,
        const unsigned int point,
        const unsigned int lane,
        const std::optional<std::array<State, 2>> &media,
        const Tensor<1, dim> &area)
    {
      if (!media)
        return;
      jumps.resize(std::max(jumps.size(), block + 1));
      jumps[block].push_back({point, lane, *media, area});
    }

    /** Overwrites the @p fluxes of both sides at those of a block's @p n points, from the @p
     * traces. The second may be null. */
    void
    correct(const Equation<dim> &equation,
            const std::size_t block,
            const unsigned int n,
            const std::array<const Simd *, 2> &traces,
            const std::array<Simd *, 2> &fluxes) const
    {
      if (block < jumps.size())
        for (const Jump &jump : jumps[block])
          set_fluxes(equation, jump, n, traces, fluxes);
    }

  private:
    struct Jump
    {
      unsigned int point, lane;
      std::array<State, 2> media;
      Tensor<1, dim> area;
    };

    static __attribute__((noinline)) void
    set_fluxes(const Equation<dim> &equation,
               const Jump &jump,
               const unsigned int n,
               const std::array<const Simd *, 2> &traces,
               const std::array<Simd *, 2> &fluxes)
    {
      std::array<State, 2> states = jump.media;
      for (const unsigned int side : {0, 1})
        for (unsigned int c = 0; c < equation.n_components; ++c)
          states[side][c] = traces[side][c * n + jump.point][jump.lane];
      if (const auto found = fluxes_between_media(equation, states, jump.area))
        for (const unsigned int side : {0, 1})
          for (unsigned int c = 0; c < equation.n_components && fluxes[side] != nullptr; ++c)
            fluxes[side][c * n + jump.point][jump.lane] = (*found)[side][c];
    }

    /** By block. */
    std::vector<std::vector<Jump>> jumps;
  };
} // namespace wilw::internal

#endif
