#ifndef wilw_source_operator_projection_h
#define wilw_source_operator_projection_h

#include <wilw/dg/problem.h>

#include <deal.II/lac/vector.h>

#include "base/features.h"
#include "base/range.h"
#include "mesh/cut/cut.h"

namespace wilw::internal
{
  /**
   * The L2 projection of the initial state on each cell's Gauss-point basis.
   *
   * One Gauss rule serves where the state is smooth. Other cells are halved in all directions,
   * again and again, around the place that is not: where the rule's interpolant misses the state at
   * the corners or the centre, or where one of a formula's fronts may pass. The fronts reveal a
   * feature that lies between all samples. Where a single one passes smoothly, the part is cut
   * along it instead, and each side gets a rule of its own.
   */
  template <int dim>
  class InitialProjection
  {
  public:
    InitialProjection(const Problem<dim> &problem, unsigned int degree);

    /** A point, in cell coordinates, at which the state is read anyway. */
    const Tensor<1, dim> &
    first_point() const
    {
      return rule.points[0];
    }

    /** In conserved variables. Throws an InputError unless it is admissible. */
    State state_at(const Point<dim> &point);

    State unchecked_state_at(const Point<dim> &point);

    /** If it is set, apply() shows it each sample, with its cell. */
    std::function<void(unsigned int, const Point<dim> &, const State &)> watch;

    /** Collective. @p values_of(cell) is where an owned cell's unknowns go. */
    void apply(const ActiveMesh<dim> &mesh, const std::function<double *(unsigned int)> &values_of);

    /** Collective. After apply(): whether a feature may be missed, there or in the @p cut, whose
     * rules are not refined. */
    std::vector<std::string> warnings(const ActiveMesh<dim> &mesh, const Cut<dim> &cut);

    /** Of the first component, in this rank's calls of state_at(). */
    Range scalar_range = empty_range;

  private:
    /** A cube in the coordinates of a cell. */
    struct Part
    {
      const CartesianGrid<dim> *grid;
      Index<dim> cell;
      Tensor<1, dim> center;
      double width = 1;

      /** At the points of the rule. */
      std::vector<State> samples = {};
      State integral = {};

      /** How far the interpolant misses the state, where that is a jump's share of its variation.
       */
      State miss = {};
    };

    /** What the samples have shown of a sharp front. Each is 1 or 0, so that ranks can compare. */
    struct Sighting
    {
      int was_negative = 0, was_positive = 0, may_hide = 0;
    };

    Point<dim> position(const Part &part, const Tensor<1, dim> &local) const;

    /** Where the state is read for that position: see Media. */
    Point<dim> source_of(const Part &part, const Tensor<1, dim> &local) const;

    void sample(Part &part);

    bool misses(const Part &part) const;

    enum class Nearness
    {
      far,
      /** The level has one sign at all probes, but bends enough to have the other between them. */
      may_dip,
      crosses
    };

    Nearness nearness(const Front<dim> &front, const Part &part) const;

    /** As far as its formulas show. */
    bool is_constant(const Part &part) const;

    bool has_front(const Part &part) const;

    /** Notes the signs of the sharp fronts, and returns them as bits. */
    std::size_t note_signs(const Point<dim> &point);

    /** Adds the part's projection of the state less @p base, which keeps a uniform state exactly.
     */
    void add(const Part &part, const State &base, double *values);

    /** The same by cutting it along its front, if that can be done. Widens the @p bounds. */
    bool add_sides(const Part &part, const State &base, double *values, StateRange &bounds);

    /** Halves until the state is smooth, or more than @p most_parts are not. */
    void subdivide(const Part &whole, std::size_t most_parts, double *values);

    /** Shrinks each component towards its mean, into the range of the data. A law that names no
     * positive quantity has no limiter, and the ringing of a jump could leave its valid states. */
    void confine(const State &lowest, const State &highest, double *values) const;

    const Problem<dim> &problem;
    const GaussBasis basis;
    const GaussRule<1> line;
    const GaussRule<dim> nodes, rule;

    /** The corners and the centre, with the weights that interpolate the samples there. */
    std::vector<std::pair<Tensor<1, dim>, std::vector<double>>> probes;

    const std::vector<Front<dim>> fronts;
    const Features<dim> features;
    std::vector<Sighting> sightings;

    /** The largest absolute values of the state, and the sum of its absolute cell means. */
    State sizes, content;

    /** What the last halving still changed in the totals, in cell volumes. */
    State last_change;

    /** While apply() works on one. */
    std::optional<unsigned int> cell_in_hand;
    const ActiveMesh<dim> *mesh_in_hand = nullptr;

    Vector<double> primitive;
    std::vector<State> sums, next_sums;
  };
} // namespace wilw::internal

#endif
