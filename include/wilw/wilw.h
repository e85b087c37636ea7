#ifndef wilw_wilw_h
#define wilw_wilw_h

/** @file
 * All that a whole simulation needs. A law of one's own adds equations/make_equation.h,
 * and a host program embedding/embedding.h.
 */

#include <wilw/dg/solver.h>
#include <wilw/equations/built_in.h>
#include <wilw/geometry/shapes.h>
#include <wilw/io/checkpoint.h>
#include <wilw/io/diagnostics.h>
#include <wilw/io/expression.h>
#include <wilw/io/geometry_files.h>
#include <wilw/io/probe.h>
#include <wilw/io/program.h>
#include <wilw/io/run.h>

#include <deal.II/base/mpi.h>

#endif
