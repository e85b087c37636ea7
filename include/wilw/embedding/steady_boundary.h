#ifndef wilw_embedding_steady_boundary_h
#define wilw_embedding_steady_boundary_h

#include <wilw/embedding/embedding.h>

namespace wilw
{
  /**
   * An Embedding's boundaries for a host that solves a steady problem by Newton's method; see
   * doc/tutorial_implicit.md. The host integrates its cells and the faces that wilw does not serve,
   * with the signs of a time derivative. This class adds the rest, and the Jacobian of that rest.
   *
   * All functions are collective. They take the place of begin_step(), begin_stage() and the
   * corrections. Vectors may be any of deal.II's, and their ghost values are not read.
   */
  template <int dim>
  class SteadyBoundary
  {
  public:
    /** The @p embedding must be attached, and outlive this. Its data are read at this @p time. */
    explicit SteadyBoundary(const Embedding<dim> &embedding, double time = 0);

    ~SteadyBoundary();

    /** Adds the boundaries' part of the @p integrals against the test functions. */
    template <typename VectorType>
    void
    add_residual(const VectorType &solution, VectorType &integrals)
    {
      const std::vector<double> own = copy_of(solution);
      entries.modify(integrals, [&](const ArrayView<double> &sums) { add_terms(own, 1, sums); });
    }

    /** Adds the Jacobian of that at the @p solution, times a @p direction, with no matrix. */
    template <typename VectorType>
    void
    add_jacobian_product(const VectorType &solution,
                         const VectorType &direction,
                         VectorType &result)
    {
      const std::vector<double> own = copy_of(solution), change = copy_of(direction);
      entries.modify(result,
                     [&](const ArrayView<double> &sums) { add_derivative(own, change, sums); });
    }

    /** The entries of that Jacobian which are not zero, in this rank's rows. */
    struct Jacobian
    {
      template <typename SparsityPatternType>
      void
      add_to_pattern(SparsityPatternType &pattern) const
      {
        for (const Entry &entry : entries)
          pattern.add(entry.row, entry.column);
      }

      /** Call the matrix's compress() afterwards. */
      template <typename MatrixType>
      void
      add_to_matrix(MatrixType &matrix) const
      {
        for (const Entry &entry : entries)
          matrix.add(entry.row, entry.column, entry.value);
      }

      struct Entry
      {
        types::global_dof_index row, column;
        double value;
      };
      std::vector<Entry> entries;
    };

    /** A boundary reads cells beyond the ghost cells, and for a nonlinear law others from one
     * solution to the next. So make the matrix's pattern afresh for each. */
    template <typename VectorType>
    Jacobian
    jacobian(const VectorType &solution)
    {
      return jacobian_at(copy_of(solution));
    }

  private:
    template <typename VectorType>
    std::vector<double>
    copy_of(const VectorType &vector)
    {
      const ArrayView<const double> own = entries.read(vector);
      return {own.begin(), own.end()};
    }

    void
    add_terms(const std::vector<double> &solution, double factor, const ArrayView<double> &sums);
    void add_derivative(const std::vector<double> &solution,
                        const std::vector<double> &direction,
                        const ArrayView<double> &sums);
    Jacobian jacobian_at(std::vector<double> solution);

    struct Implementation;
    const std::unique_ptr<Implementation> implementation;
    internal::OwnedEntries entries;
  };
} // namespace wilw

#endif
