#ifndef wilw_source_operator_cell_loop_h
#define wilw_source_operator_cell_loop_h

#include <wilw/dg/problem.h>

#include "base/prefetcher.h"
#include "cell_diffusion.h"
#include "union_lanes.h"
#include "varying_terms.h"

namespace wilw::internal
{
  // "Polynomials and fluxes" in doc/method/interior.md: the paper's semi-discrete scheme of
  // sections 2 and 3, collocated at the Gauss points. For each shape function v of a cell K,
  //
  //   d/dt int_K u v = int_K F(u) . grad v - int_dK F*(u, u_outside) . n v + int_K source v.
  //
  // The mass matrix is diagonal. On a boundary face u_outside is the operator's exterior state.

  /** What looks at the faces while their fluxes are computed. */
  template <int dim>
  class FaceSensor
  {
  public:
    virtual ~FaceSensor() = default;

    /** A block of inner faces. */
    virtual void measure_face(unsigned int block,
                              unsigned int direction,
                              const Sides &cells,
                              const Sides &traces) = 0;

    /** Once its parts have been measured. */
    virtual void measure_coarse_face(const MortarBatch<dim> &faces) = 0;

    /** A coarse cell was limited at its own points only, and not at those of its @p child. */
    virtual void limit_child(unsigned int block, const Simd *coarse, Simd *child) = 0;
  };

  /**
   * The pass over the batches of cells, and the work on the batch in hand. A `solution` points to a
   * vector's local entries. The virtual functions are compiled for each degree.
   */
  template <int dim>
  class CellLoop
  {
  public:
    /** Collective. The @p layers may be null. */
    static std::unique_ptr<CellLoop> create(const BoundaryFaceOperator<dim> &boundary,
                                            const Discretization &settings,
                                            const Source<dim> &source,
                                            const std::vector<unsigned int> &first_dofs,
                                            AbsorbingLayers<dim> *layers);

    virtual ~CellLoop() = default;

    /** Does the faces that the pass over the cells cannot; see Batches. It needs the ghost values.
     */
    virtual void compute_fluxes(const double *solution, const Tensor<1, dim> &global_speeds) = 0;

    /** The boundary, the batches and the varying terms are those of a new cut. */
    virtual void take_new_cut() = 0;

    /** Vectors in the layout of `values`, batch after batch, that a pass is about to use. */
    using Registers = std::array<const Simd *, 2>;

    /** Calls work(batch) with its `values`, which it may change unless the solution is constant. */
    template <typename Entry, typename Work>
    void
    for_each_batch(Entry *solution, const Work &work, const Registers &registers = {})
    {
      batches.cell_loop([&](const unsigned int first, const unsigned int end) {
        for (unsigned int b = first; b < end; ++b)
          if (batches.cells[b].covered != (1U << simd_lanes) - 1)
            {
              begin_batch(solution, b, registers);
              work(b);
              if constexpr (!std::is_const_v<Entry>)
                store(values.data(), b, solution);
            }
      });
    }

    void load(const double *solution, const Lanes &dofs, Simd *destination) const;

    void store(const Simd *source, unsigned int b, double *solution) const;

    /** The fluxes and the sensor's jumps, for the cells in `values`. */
    virtual void compute_upper_faces(const double *solution, unsigned int b) = 0;

    /** That, and then from `values` to `change`. */
    virtual void time_derivative(const double *solution, unsigned int b) = 0;

    /** Adds to `change` the batch's part of @p rates, which are laid out like the solution. */
    void add_rates(unsigned int b, const double *rates);

    /** P^k is Q^k without its higher modes. */
    virtual void project(Simd *data) const = 0;

    /** The same for data that may have modes which the unions lack. */
    void project_on_unions(unsigned int b, Simd *data) const;

    /** Puts the cells below a part of a mortar into `values`, and those above into neighbors().
     * Returns those that are children of the coarse cells, which part 0 loads into `other`. */
    virtual Simd *
    load_part(const double *solution, const MortarBatch<dim> &faces, unsigned int part) = 0;

    /** The cells beyond a face. They borrow the room of `change`, to spare the cache. */
    Simd *
    neighbors()
    {
      return change.data();
    }

    bool
    is_radial() const
    {
      return dim < 3 && !varying.widenings.empty();
    }

    /** See Batches::scales. */
    Simd
    scale(const unsigned int b) const
    {
      return batches.scales.empty() ? Simd(1.) : as_vector(batches.scales[b]);
    }

    const BoundaryFaceOperator<dim> &face_operator;
    const Boundary<dim> &boundary;
    const Equation<dim> &equation;
    const Discretization settings;
    const unsigned int n_components, n_dofs;
    Batches<dim> batches;
    VaryingTerms<dim> varying;
    UnionLanes<dim> unions;
    Prefetcher prefetcher;

    /** Both may be null. */
    const std::unique_ptr<CellDiffusion<dim>> diffusion;
    FaceSensor<dim> *sensor = nullptr;

    /** By component and Gauss point. The odd size keeps them from sharing the same lines of the
     * cache. */
    std::array<Simd, most_cell_values<dim> + 11> values, change, other;

    /** For each direction. Between time derivatives anyone may use this room. */
    std::array<Simd, dim * most_cell_values<dim>> fluxes;

  protected:
    CellLoop(const BoundaryFaceOperator<dim> &boundary,
             const Discretization &settings,
             const Source<dim> &source,
             const std::vector<unsigned int> &first_dofs,
             AbsorbingLayers<dim> *layers);

  private:
    void begin_batch(const double *solution, unsigned int b, const Registers &registers);
  };

  /** Makes a Part<dim, degree + 1>. */
  template <typename Base, template <int, int> class Part, int dim, typename... Arguments>
  std::unique_ptr<Base>
  make_for_degree(const unsigned int degree, Arguments &&...arguments)
  {
    std::unique_ptr<Base> part;
    with_constant<1, highest_conservative_degree(dim)>(
      degree, [&](auto k) { part = std::make_unique<Part<dim, k() + 1>>(arguments...); });
    return part;
  }
} // namespace wilw::internal

#endif
