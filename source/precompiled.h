#ifndef wilw_source_precompiled_h
#define wilw_source_precompiled_h

// Reading these takes most of the time that a source file needs to compile. Each file still
// includes what it uses: clang-tidy runs without this one.
#include <deal.II/base/aligned_vector.h>
#include <deal.II/base/function.h>
#include <deal.II/base/mpi.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/vector.h>

#include <filesystem>
#include <fstream>
#include <random>

#endif
