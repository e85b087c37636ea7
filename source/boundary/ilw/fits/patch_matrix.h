#ifndef wilw_source_boundary_ilw_fits_patch_matrix_h
#define wilw_source_boundary_ilw_fits_patch_matrix_h

#include <wilw/base/simd.h>

#include <wilw/base/polynomials.h>

namespace wilw::internal
{
  /** Linear functionals of the solution on a patch, laid out for SIMD. */
  class PatchMatrix
  {
  public:
    /**
     * Each row of @p on_modes holds a functional's weights on the Legendre
     * modes of cell after cell. @p to_modes takes a cell's Gauss values to its
     * modes.
     */
    PatchMatrix(const std::vector<std::vector<double>> &on_modes,
                const std::vector<std::vector<double>> &to_modes)
      : n_rows(on_modes.size())
      , n_nodes(to_modes.size())
      , n_columns(on_modes[0].size())
      , blocks((n_rows + block_height - 1) / block_height * n_columns, Block{})
    {
      for (unsigned int row = 0; row < n_rows; ++row)
        for (unsigned int column = 0; column < n_columns; ++column)
          {
            const unsigned int node = column % n_nodes;
            double weight = 0;
            for (unsigned int mode = 0; mode < n_nodes; ++mode)
              weight += on_modes[row][column - node + mode] * to_modes[mode][node];
            blocks[row / block_height * n_columns + column][row % block_height / Simd::size()]
                  [row % Simd::size()] = weight;
          }
    }

    /**
     * Applies the functionals to the solution less @p reference. That keeps a
     * uniform state exactly, and the round-off of the large weights small.
     */
    void
    apply(const std::vector<const double *const *> &cells,
          const unsigned int n_components,
          const State &reference,
          std::vector<State> &result) const
    {
      result.resize(n_rows);
      for (unsigned int row = 0; row < n_rows; row += block_height)
        {
          unsigned int c = 0;
          for (; c + 4 <= n_components; c += 4)
            apply_block<4>(cells, row, c, reference, result);
          for (; c < n_components; ++c)
            apply_block<1>(cells, row, c, reference, result);
        }
    }

  private:
    using Block = std::array<Simd, 2>;
    static constexpr unsigned int block_height = 2 * Simd::size();

    template <unsigned int width>
    void
    apply_block(const std::vector<const double *const *> &cells,
                const unsigned int first_row,
                const unsigned int first_component,
                const State &reference,
                std::vector<State> &result) const
    {
      std::array<Block, width> sums = {};
      const Block *block = &blocks[first_row / block_height * n_columns];
      for (const double *const *cell : cells)
        for (unsigned int node = 0; node < n_nodes; ++node, ++block)
#pragma GCC unroll 4
          for (unsigned int c = 0; c < width; ++c)
            {
              const Simd value = Simd((*cell)[(first_component + c) * n_nodes + node]) -
                                 Simd(reference[first_component + c]);
              sums[c][0] += (*block)[0] * value;
              sums[c][1] += (*block)[1] * value;
            }
#pragma GCC unroll 4
      for (unsigned int c = 0; c < width; ++c)
        {
          std::array<double, block_height> lanes;
          sums[c][0].store(lanes.data());
          sums[c][1].store(lanes.data() + Simd::size());
          for (unsigned int i = 0; i < std::min(block_height, n_rows - first_row); ++i)
            result[first_row + i][first_component + c] = lanes[i];
        }
    }

    const unsigned int n_rows, n_nodes, n_columns;
    std::vector<Block> blocks;
  };
} // namespace wilw::internal

#endif
