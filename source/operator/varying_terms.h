#ifndef wilw_source_operator_varying_terms_h
#define wilw_source_operator_varying_terms_h

#include <wilw/equations/source.h>

#include "absorbing_layers.h"
#include "batches.h"
#include "equations/coefficient_table.h"
#include "equations/formula_source.h"
#include "equations/passengers.h"
#include "equations/shallow_water.h"
#include "mesh/medium_jumps.h"
#include "rough_source.h"

namespace wilw::internal
{
  /**
   * What depends on the position in the cell and face loops: the equation's coefficients, the
   * source, the absorbing layers and the radius. Values are in the kernels' layout: by component,
   * node and lane.
   */
  template <int dim>
  class VaryingTerms
  {
  public:
    VaryingTerms(Boundary<dim> &boundary,
                 Source<dim> source,
                 const Batches<dim> &batches,
                 AbsorbingLayers<dim> *layers);

    void set_time(double time);

    /** Collective. Bodies have moved. */
    void take_new_cut();

    void add_source(const CellBatch<dim> &batch, const double *values, double *change) const;

    /**
     * Collective. About the spectral radius of the source's Jacobian; an explicit step
     * must be shorter than its inverse. Throws an InputError if the source is not finite.
     */
    double source_rate(const double *solution) const;

    /** What absorbing layers do to a batch. */
    struct Layered
    {
      unsigned int batch;
      std::array<PerLane, dim> squeezes;

      /** AbsorbingLayers::Pull at each node and lane: the rates, and then each component's inflow.
       */
      std::vector<double> pulls;
    };

    /** Null for a batch outside the layers. */
    const Layered *
    layered(const unsigned int batch) const
    {
      return layered_places.empty() || layered_places[batch] >= in_layers.size() ?
               nullptr :
               &in_layers[layered_places[batch]];
    }

    void add_pull(const Layered &cells, const double *values, double *change) const;

    /** For each batch; empty unless the flow is axisymmetric or spherical. */
    std::vector<PerLane> widenings;

    const Source<dim> source;

    /** A block for each batch. */
    CoefficientTable<dim> cell_coefficients, face_coefficients;
    MediumJumps<dim> medium_jumps;

  private:
    void set_up_coefficients(unsigned int degree);

    void find_medium_jumps(const std::vector<GaussRule<dim>> &face_rules);
    void set_up_layers();

    /** About the spectral radius of the source's Jacobian, for components of these @p sizes. */
    double rate_at(const State &state, const Point<dim> &point, const State &sizes) const;

    /** Returns whether a layer pulls anywhere in the batch. */
    bool set_pulls(Layered &cells) const;

    /** Null unless the source is given by formulas. */
    const FormulaSource<dim> *const formulas =
      without_weight(source).template target<FormulaSource<dim>>();

    /** Null without gravity. */
    const Weight<dim> *const weight = source.template target<Weight<dim>>();

    RoughSource<dim> rough_source;
    AbsorbingLayers<dim> *const layers;
    std::vector<Layered> in_layers;
    std::vector<unsigned int> layered_places;

    const Equation<dim> &equation;
    const bool is_water = as_water(carrier_of(equation)) != nullptr,
               has_bed = riverbed_of(equation) != nullptr;
    const ActiveMesh<dim> &mesh;
    const Batches<dim> &batches;
    const GaussRule<dim> nodes;
    double time = 0;

    /** Room for those of FormulaSource::add_rates. */
    mutable std::vector<double> variables;
  };
} // namespace wilw::internal

#endif
