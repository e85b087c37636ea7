#ifndef wilw_io_case_h
#define wilw_io_case_h

#include <wilw/dg/solver.h>
#include <wilw/io/case_file.h>
#include <wilw/io/expression.h>

namespace wilw
{
  /** Makes a law from the Constants of a case file, which a study or a sweep may vary. */
  template <int dim>
  using EquationMaker = std::function<std::shared_ptr<const Equation<dim>>(const Constants &)>;

  /** What loads are measured against. */
  template <int dim>
  struct LoadReference
  {
    /** The free stream's primitive variables. Forces are relative to its pressure, and if it moves
     * there are coefficients. */
    std::optional<State> state;
    double area = 1, length = 1;
    Point<dim> moment_centre;

    /** Lift is the part of this that is across the stream. By default it is the last axis. */
    Tensor<1, dim> lift_direction = face_normal<dim>(2 * dim - 1);
  };

  /** How long to run and what to report. doc/case_files.md explains the entries of the same names.
   */
  template <int dim>
  struct RunSettings
  {
    double end_time = 0;
    double steady_tolerance = 0;

    /** The primitive variables; may be null. */
    std::shared_ptr<Function<dim>> exact_solution;
    std::optional<unsigned int> error_points;
    std::vector<Point<dim>> probes;

    /** Empty: write no files. */
    std::string directory;
    double interval = 0;
    std::optional<double> history_interval;
    bool fields = true, cell_means = false;

    /** If not empty, it is saved as parameters.prm. */
    std::string parameters;

    /** May be empty. */
    typename Solver<dim>::Hook after_step;

    bool checkpoints = true;
    double checkpoint_interval = 0;

    /** About the input; they are reported with the run's own. */
    std::vector<std::string> warnings;

    LoadReference<dim> reference;

    /** For a Discretization that is steady, in place of the `end_time`. */
    unsigned int most_cycles = 3000;

    /** Whether the fields and the walls get the peak pressure, its impulse and its arrival. */
    bool extremes = false;

    /** In 3D, planes through the walls: each an axis, and the place on it. */
    std::vector<std::pair<unsigned int, double>> sections = {};
  };

  /** All that defines a run. */
  template <int dim>
  struct Case
  {
    Problem<dim> problem;
    Discretization discretization;
    RunSettings<dim> settings;

    /// @cond INTERNAL
    /** What read_case() gave. By it run() knows what the `parameters` do not say. */
    std::shared_ptr<const Case> as_read = nullptr;
    /// @endcond
  };

  /** These two throw an InputError that names the file and the entry. */
  int dimension_of(const CaseFile &file);

  /** Where the case's results go. */
  std::string output_directory_of(const CaseFile &file);

  /** An @p equation of the user's own replaces that of the file, whose Source still applies. */
  template <int dim>
  Case<dim> read_case(const CaseFile &file,
                      std::shared_ptr<const Equation<dim>> equation = nullptr);
} // namespace wilw

#endif
