#ifndef wilw_source_input_entries_h
#define wilw_source_input_entries_h

#include "boundary/conditions/all_conditions.h"

#include <string>
#include <vector>

namespace wilw::internal
{
  struct Entry
  {
    /** "Boundary" stands for each of Boundary 1, Boundary 2, ..., and so does "Region". */
    const char *section, *name;
    std::string default_value;
    const char *description;

    /** If set, the values allowed, separated by '|' and in the order of the enum that they are read
     * into. */
    const char *choices = nullptr;
  };

  /** A case file has `periodic` where C++ has a custom condition. */
  inline const std::string condition_choices = [] {
    std::string names;
    for (std::size_t i = 0; i < std::tuple_size_v<AllConditions>; ++i)
      names += "|" + (Condition(i) == Condition::custom ? "periodic" : name_of(Condition(i)));
    return names.substr(1);
  }();

  /** All that a case file can say. */
  inline const std::vector<Entry> entries = {
    {"", "Dimension", "2", "The number of space dimensions.", "1|2|3"},
    {"", "Axisymmetric", "false", "2D: y is the radius, and the axis y = 0 needs no boundary.",
     "false|true"},
    {"", "Spherical", "false", "1D: x is the radius of a sphere, and x = 0 needs no boundary.",
     "false|true"},
    {"", "Constants", "",
     "name=value, ... for use in any formula or number. A value may use the constants before it."},
    {"", "Set in code", "",
     "In parameters.prm: what a program has given in C++. Only a program that gives it too may run "
     "the file."},

    {"Equation", "Name", "euler", "The conservation law.",
     "advection|burgers|euler|acoustics|shallow water"},
    {"Equation", "Gamma", "1.4", "Euler: the ratio of specific heats."},
    {"Equation", "Viscosity", "0",
     "A gas: the dynamic one, as a number or a formula in the temperature. Walls then do not "
     "slip."},
    {"Equation", "Prandtl number", "0.72", "With a Viscosity: it gives the conductivity."},
    {"Equation", "Gas constant", "1",
     "With a Viscosity: the built-in gas's temperature is the pressure over this times the "
     "density."},
    {"Equation", "Diffusivity", "0", "Advection and Burgers: a number. A wall is then insulated."},
    {"Equation", "Acceleration", "",
     "A gas: gravity, a number for each direction. It acts on the gas and on free bodies."},
    {"Equation", "Velocity", "",
     "Advection: for each direction a number, or a formula in the position and t; separated by "
     "commas."},
    {"Equation", "Density", "1", "Acoustics: that of the medium."},
    {"Equation", "Sound speed", "1", "Acoustics: that of the medium."},
    {"Equation", "Gravity", "9.81", "Shallow water: the acceleration."},
    {"Equation", "Bed", "",
     "Shallow water: its height, as a formula in the position. A State may name it as bed."},
    {"Equation", "Manning", "",
     "Shallow water: the coefficient of friction, as a number or a formula in the position."},
    {"Equation", "Tracers", "",
     "A gas and shallow water: names of passive shares, separated by commas. They follow the other "
     "variables in a State."},
    {"Equation", "Source", "",
     "The rates of change of the conserved variables, separated by ';': formulas in the position, "
     "t and the primitive variables."},

    {"Mesh", "Lower corner", "", "Of the background box. Required."},
    {"Mesh", "Upper corner", "", "Of the background box. Required."},
    {"Mesh", "Cells", "", "The number in each direction. Cells need not be square. Required."},

    {"Refinement", "Smallest cell", "",
     "Refine by the geometry down to this size: at sharp edges, curves and gaps. The Mesh is then "
     "the coarsest level."},
    {"Refinement", "Flow cell", "", "Let the mesh follow the flow, down to this size."},
    {"Refinement", "Tolerance", "0.01",
     "With a Flow cell: the share of the flow that a coarser cell may leave unresolved."},

    {"Region", "Shape", "", "Where the cells are to be finer; written like a boundary's."},
    {"Region", "Cell size", "", "The largest in that Shape."},

    {"Discretization", "Degree", "2",
     "Of the polynomials, 1 to 5; in 3D, 1 to 3. WILW has at most 4."},
    {"Discretization", "Space", "Q", "Q has that degree in each coordinate, P in total.", "Q|P"},
    {"Discretization", "Flux", "local lax-friedrichs", "The flux between cells. HLLC is for Euler.",
     "local lax-friedrichs|global lax-friedrichs|hllc"},
    {"Discretization", "Shock capturing", "local",
     "Local damps only the cells at jumps. OEDG and OFDG damp smooth flow too.",
     "none|ofdg|oedg|local"},
    {"Discretization", "Damping factor", "1", "Scales the rates of the shock capturing."},
    {"Discretization", "Positivity limiter", "automatic", "Automatic: on with shock capturing.",
     "false|true|automatic"},
    {"Discretization", "Boundary scheme", "stabilized",
     "The form of WILW. All but the first two exist in 1D only.",
     "stabilized|paper|ilw|silw1|silw2|ilw+|silw1+|silw2+"},
    {"Discretization", "Fit weight", "",
     "The weight of the derivative means in the two-cell inflow fit. Empty: the scheme's own."},
    {"Discretization", "Fit degree", "",
     "2D: the degree of WILW's fit at open boundaries. Empty, as for the next three: the measured "
     "one."},
    {"Discretization", "Fit radius", "", "2D: how many cells away that fit reads."},
    {"Discretization", "Fit falloff", "",
     "2D: a cell at the distance d has the weight exp(-d^2 / this) in that fit."},
    {"Discretization", "Fit ridge", "", "2D: the weight that pulls that fit's top degree to 0."},
    {"Discretization", "Reference length", "1",
     "The unit of length in the paper's weights and step formula."},
    {"Discretization", "SIMD", "true", "False: work on one cell at a time.", "false|true"},

    {"Initial condition", "State", "",
     "The primitive variables, separated by ';'. Empty: the exact solution at t = 0."},
    {"Initial condition", "From", "",
     "The Output/Directory of an earlier run, whose last state starts this one. The State then "
     "fills what that does not cover."},
    {"Initial condition", "Origin", "",
     "Where that run's origin lies in this one. Empty: at the origin."},
    {"Initial condition", "Axis", "", "The direction of that run's x axis in this one. Empty: x."},
    {"Exact solution", "State", "", "If given, errors are reported against it."},

    {"Boundary", "Name", "", "For messages and results. Empty: the name of the subsection."},
    {"Boundary", "Sides", "",
     "Sides of the box: x-, x+, y-, y+, z-, z+. Give exactly one of Sides, Shape and Level set."},
    {"Boundary", "Shape", "",
     "sphere, box, halfspace, polygon, curve, surface, cylinder, cone, extrude or revolve; "
     "combined by union, intersection and "
     "difference; moved by translate, rotate and scale."},
    {"Boundary", "Level set", "",
     "A formula that is negative in the fluid. It need not be a distance."},
    {"Boundary", "Fluid side", "outside", "Of a Shape.", "inside|outside"},
    {"Boundary", "Condition", "", "What is prescribed. Required.", condition_choices.c_str()},
    {"Boundary", "State", "",
     "For state, reservoir, inlet and pressure: all primitive variables. Empty: the exact "
     "solution."},
    {"Boundary", "Temperature", "",
     "Of a wall in a viscous gas: a formula in the position and t. Empty: adiabatic."},
    {"Boundary", "Wall velocity", "",
     "Of such a wall that slides: a formula for each direction, separated by commas. Only its part "
     "along the wall counts."},
    {"Boundary", "Treatment", "automatic", "How an unfitted boundary is imposed.",
     "automatic|wilw|conservative"},
    {"Boundary", "Absorbing layer", "",
     "For state: the width of a layer inside the boundary, in which waves die out. Ten cells are "
     "good."},
    {"Boundary", "Cell size", "",
     "The largest on this boundary. Empty: with a Smallest cell, 1/32 of the Shape's length."},
    {"Boundary", "Displacement", "",
     "Prescribed motion: a formula in t for each direction, separated by commas."},
    {"Boundary", "Angle", "",
     "Prescribed motion: a formula in t, in degrees anticlockwise about the Pivot."},
    {"Boundary", "Pivot", "",
     "It moves with the Displacement. Empty: the centroid of a Shape that has ends, or else the "
     "origin."},
    {"Boundary", "Axis", "", "3D: that of the Angle. Empty: z."},
    {"Boundary", "Body density", "", "Makes a wall a uniform free body, which the flow drives."},
    {"Boundary", "Mass", "",
     "Makes a wall a free body, in place of a Body density. In a half model, that of the whole."},
    {"Boundary", "Centre of mass", "", "Of a free body. Empty: the centroid of its Shape."},
    {"Boundary", "Inertia", "",
     "Of a free body, about that centre; in 3D xx, yy, zz, and then optionally xy, xz, yz. Empty: "
     "that of a uniform body."},
    {"Boundary", "Force", "",
     "On a free body, besides the flow's and its weight: a formula for each direction, in t and "
     "the body's state."},
    {"Boundary", "Torque", "", "The same about its centre of mass; in 3D, about x, y and z."},
    {"Boundary", "Free axes", "",
     "Of a free body: some of x, y, z and angle, or in 3D angle_x, angle_y and angle_z. Empty: "
     "all."},
    {"Boundary", "Initial velocity", "", "Of a free body. Empty: at rest."},
    {"Boundary", "Initial angular velocity", "",
     "Of a free body, in degrees per time; in 3D, about x, y and z."},

    {"Time", "End time", "", "The run starts at 0. Required unless it is Steady."},
    {"Time", "Steady", "false",
     "True: iterate to a steady state. The Output's intervals are then in cycles.", "false|true"},
    {"Time", "Most cycles", "3000", "Of a Steady run, after which it ends as unconverged."},
    {"Time", "Steady tolerance", "0",
     "Stop early once the relative change that is still to come is below this; 0: never. In a "
     "Steady run, the residual to reach; 0: 1e-7."},
    {"Time", "Integrator", "automatic", "Automatic: the cheapest that keeps the order.",
     "automatic|ssprk3|ssprk4|rk5|exponential rk3"},
    {"Time", "Step formula", "automatic", "The paper's step shrinks like h^((k+1)/3).",
     "automatic|paper"},
    {"Time", "CFL", "",
     "The step times the sum of wave speed / cell size. Empty: a stable value for the degree and "
     "integrator."},
    {"Time", "Largest step", "",
     "For data or sources that change faster than the waves cross a cell."},

    {"Output", "Directory", "output", "Relative to the working directory."},
    {"Output", "Interval", "0", "Simulated time between VTU files; 0: the first and last only."},
    {"Output", "Fields", "true", "False: write no VTU files.", "false|true"},
    {"Output", "Cell means", "false", "Write the last state's cell means to means.csv.",
     "false|true"},
    {"Output", "History interval", "",
     "Simulated time between the rows of history.csv; 0: every step. Empty: a hundredth of the "
     "end time, or 10 cycles."},
    {"Output", "Checkpoints", "true", "False: write none, not even at the end.", "false|true"},
    {"Output", "Checkpoint interval", "0",
     "Simulated time between checkpoints; 0: only at the end and on a signal to stop."},
    {"Output", "Probes", "", "Points, separated by ';'."},
    {"Output", "Extremes", "false",
     "The fields and the walls also get the peak pressure, its impulse and its time of arrival.",
     "false|true"},
    {"Output", "Sections", "",
     "3D: planes such as y = 0.5, separated by ';'. The walls' pressure along them goes to "
     "sections.csv."},
    {"Output", "Reference state", "",
     "The free stream's primitive variables. Forces are then relative to its pressure, and have "
     "coefficients if it moves."},
    {"Output", "Reference area", "1",
     "For the coefficients; in planar 2D a length, such as the chord."},
    {"Output", "Reference length", "1", "For the moment's coefficient."},
    {"Output", "Moment centre", "", "Empty: the origin."},
    {"Output", "Lift direction", "",
     "Lift is the part of this that is across the stream. Empty: y in 2D, and z in 3D."},
    {"Output", "Error points", "",
     "Gauss points per direction for the errors. Empty: degree + 2."}};
} // namespace wilw::internal

#endif
