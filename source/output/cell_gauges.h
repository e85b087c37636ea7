#ifndef wilw_source_output_cell_gauges_h
#define wilw_source_output_cell_gauges_h

#include <wilw/dg/solver.h>

#include "gauge.h"

namespace wilw::internal
{
  /** A Gauge at each Gauss point of the owned cells. On a new mesh, a point takes over the nearest
   * old one's. All functions that change something are collective. */
  template <int dim>
  class CellGauges
  {
  public:
    /** They start from the solver's present state, or else from these @p stored numbers(). */
    explicit CellGauges(const Solver<dim> &solver, const std::vector<double> &stored = {});

    /** After a step. */
    void update();

    /** Cell after cell. */
    std::vector<double> numbers() const;

    /** The interpolant of what @p read gives for each gauge of an owned cell. */
    double value(unsigned int cell,
                 const Tensor<1, dim> &local,
                 const std::function<double(const Gauge &)> &read) const;

    /** On this rank. */
    double largest_peak() const;

  private:
    struct Block
    {
      /** The cell, and then the leaves of its union's pieces. */
      std::vector<CellNumber> leaves;
    };

    /** For the present mesh. */
    std::vector<Block> make_blocks() const;

    /** Starts the gauges of block @p b among these @p all. */
    void start(std::size_t b, Gauges &all);

    void append(const Block &block, std::vector<double> &numbers) const;

    void take_new_mesh();

    /** Sends the old blocks to the owners of the new cells that lie over their leaves. For each
     * such cell, returns the old cell, the leaf, and the gauges, of one block after the other. */
    std::map<CellNumber, std::vector<double>> pass_on(const std::vector<Block> &next) const;

    void fill(std::size_t b, const std::vector<double> &offers, Gauges &all) const;

    const Solver<dim> &solver;
    const GaussBasis basis;
    const GaussRule<dim> nodes;
    Pressures<dim> pressures;
    std::vector<Block> blocks;

    /** Block after block. */
    Gauges gauges;
    std::size_t n_meshes;
  };
} // namespace wilw::internal

#endif
