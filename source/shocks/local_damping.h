#ifndef wilw_source_shocks_local_damping_h
#define wilw_source_shocks_local_damping_h

#include <wilw/dg/problem.h>

#include "operator/cell_loop.h"
#include "swirl_sensor.h"

namespace wilw::internal
{
  /**
   * The rate nu at which `local` shock capturing damps a cell's modes; "Local damping" in
   * doc/method/shocks.md has the formulas. For each watched quantity it compares the jumps J at the
   * cell's faces with the variation V over the cell. What a smooth flow can explain of J is
   * allowed, and the rest is the excess x:
   *
   *   nu = strength * (wave speed / h) * x / (x + V / 14).
   *
   * A fluid gets at least the rate of the SwirlSensor.
   *
   * Only the cell and the jumps enter, so no rank needs more than it has for the fluxes.
   */
  template <int dim, int n>
  class LocalDamping
  {
    using Basis = CellBasis<dim, n>;

  public:
    LocalDamping(const Equation<dim> &equation,
                 const Basis &basis,
                 const Batches<dim> &batches,
                 const Discretization &discretization,
                 const Tensor<1, dim> &cell_size);

    /** Makes room for at least so many blocks; the new ones are smooth. */
    void
    extend(const std::size_t n_blocks)
    {
      marks.resize(std::max(marks.size(), n_blocks * n_marks), Simd(0.));
    }

    /** Keeps the jumps of a block of inner faces. Boundary faces count as smooth. */
    void measure_face(unsigned int block,
                      unsigned int direction,
                      const Sides &cells,
                      const Sides &traces);

    /** Once its parts have been measured. */
    void measure_coarse_face(const MortarBatch<dim> &faces);

    /** That of the modes of degree 1, for cells of the coarsest level; zero in a smooth cell. Needs
     * all faces of the cells. */
    Simd rate(const CellBatch<dim> &batch, const Simd *values, double sound_share);

    /** For each degree of a mode, nu / (1 + nu * duration) with that degree's rate nu. */
    static std::array<Simd, n + 1> implicit_rates(const Simd &rate, const Simd &duration);

    /** Of a scalar's last rate(): the least and the largest mean of each cell and its neighbours.
     */
    std::array<Simd, 2> neighbourhood = {};

    /** In the cells that it damps, the largest wave speeds in that range. Otherwise zero. */
    std::array<Simd, dim> hidden_speeds = {};

  private:
    static constexpr int n_faces = 2 * dim, n_face_nodes = Basis::n_face_nodes;

    /** A cell is seen through its means over each face and then, in the `middle`, over itself. */
    static constexpr int n_places = n_faces + 1, middle = n_faces;

    /** What the law gives to watch. */
    enum class Kind
    {
      /** Itself. It has no natural size, so jumps are not divided by its value. */
      scalar,
      /** Its positive quantities, with a density in component 0 and then a momentum. */
      fluid,
      /** Its positive quantities. */
      bounded_system,
      /** Its wave speed in each direction. */
      plain_system
    };

    /** What the flow in a cell says about its jumps. */
    struct Motion
    {
      /** From 0 to 1: how far waves run into each other, as they do in a shock. */
      Simd steepening;

      /** The share of a jump that shear and expansion explain. */
      Simd strain;

      /** For each direction, the weight of a kink beside a jump. */
      std::array<Simd, dim> kink_weights;
    };

    static Kind kind_of(const Equation<dim> &equation);

    template <int direction>
    void measure_along(unsigned int block, const Sides &cells, const Sides &traces);

    /** The watched quantities of @p count states, one quantity after the other. */
    const Simd *watch(int count, const Simd *states, Simd *room) const;

    /** One of the numbers that measure_face() has kept, for a face of each cell. */
    Simd mark(const CellBatch<dim> &batch, int face, unsigned int which) const;

    void take_means(const Simd *values);

    /** A liquid's pressure can double in a slow and smooth flow. So its stiffness is watched, where
     * that is far larger. */
    void stiffen(int count, const Simd *states, Simd *pressures) const;

    /** These need the `means` and the `speeds`. */
    Motion fluid_motion() const;
    Motion other_motion() const;

    /** What one watched quantity asks for. */
    struct Demand
    {
      /** The rate is this `share`, from 0 to 1, of the `full` one. */
      Simd share, full;
    };

    /** Given its @p values at the places. */
    Demand demand_of(unsigned int quantity, const Simd *values, const Motion &motion) const;

    /** What a scalar needs beyond that @p share. Sets the `neighbourhood` and the `hidden_speeds`.
     */
    Simd flattening(const CellBatch<dim> &batch, const Simd &share);

    const Equation<dim> &equation;
    const Basis &basis;
    const Kind kind;

    /** The component of a bed; 0 without one. Over a bed, the level is watched. */
    const unsigned int bed;

    /** The jumps of a watched quantity that is far smaller than this do not count. */
    const double least_size;

    /** Degree 1 has enough dissipation of its own for any vortex, and so has a viscous flow. */
    const bool sees_swirl = kind == Kind::fluid && dim > 1 && n > 2 && !equation.diffusion;
    const unsigned int n_watched;
    const bool is_stiff;
    const double factor;

    /** The share of the usual strength that a shock gets. */
    const double ease;
    const Tensor<1, dim> cell_size;
    const SwirlSensor<dim, n> swirl;

    /** For each block of faces: each quantity's jump; the kink; the sum of their squares, in
     * units of the least that can matter; and a step, which is the difference of a scalar's means,
     * or what the SwirlSensor measures. */
    std::vector<Simd> marks;
    const unsigned int kink = n_watched, roughness = n_watched + 1, step = n_watched + 2,
                       n_marks = step + (kind == Kind::scalar || sees_swirl ? 1 : 0);

    /** For each direction, the weights on the nodes that give the means of its layers. */
    std::array<std::array<double, Basis::n_nodes>, dim> layer_weights;

    // Of the batch in hand.
    std::array<std::array<Simd, max_components + 1>, n_faces> jumps;
    std::array<Simd, max_components * n_places> means;
    std::array<Simd, dim * n_places> speeds;
    std::array<std::array<Simd, max_components * std::max(n_face_nodes, n_places)>, 3> work;
  };
} // namespace wilw::internal

#endif
