#ifndef wilw_base_types_h
#define wilw_base_types_h

#include <wilw/base/compatibility.h>

#include <deal.II/base/point.h>
#include <deal.II/base/tensor.h>

#include <array>
#include <cstdint>
#include <map>
#include <numeric>
#include <sstream>
#include <string>
#include <vector>

/** Expands @p MACRO once for each dimension that the library is built for. */
#define WILW_FOR_EACH_DIM(MACRO) MACRO(1) MACRO(2) MACRO(3)

/** The CMake option of this name sets it, for the library and for all that links to it. */
#ifndef WILW_MAX_COMPONENTS
#  define WILW_MAX_COMPONENTS 12
#endif

namespace wilw
{
  using namespace dealii;

  constexpr unsigned int max_components = WILW_MAX_COMPONENTS;

  /** The highest degree that both boundary treatments have, and that of the conservative one. */
  constexpr unsigned int max_degree = 4, max_conservative_degree = 5;

  /** In 3D no boundary treatment has been shown to be stable at degree 4. */
  constexpr unsigned int
  highest_degree(const int dim)
  {
    return dim < 3 ? max_degree : 3;
  }

  /** The same where no boundary is treated by WILW. */
  constexpr unsigned int
  highest_conservative_degree(const int dim)
  {
    return dim < 3 ? max_conservative_degree : highest_degree(dim);
  }

  /** Calls @p work with @p dim, from 1 to 3, as a std::integral_constant. */
  template <typename Work>
  auto
  in_dimension(const int dim, const Work &work)
  {
    if (dim == 1)
      return work(std::integral_constant<int, 1>());
    return dim == 2 ? work(std::integral_constant<int, 2>()) :
                      work(std::integral_constant<int, 3>());
  }

  namespace internal
  {
    /** What one time step hands to the next besides the solution. Checkpoints store these names. */
    using CarriedValues = std::map<std::string, std::vector<double>>;
  } // namespace internal

  /** The unknowns at one point. Entries past the equation's own are zero. */
  using State = Tensor<1, max_components>;

  /** The position of a cell in a grid, an offset, or a multi-index. */
  template <int dim>
  using Index = std::array<int, static_cast<std::size_t>(dim)>;

  template <int dim>
  Index<dim>
  uniform_index(const int value)
  {
    Index<dim> index;
    index.fill(value);
    return index;
  }

  template <int dim>
  Index<dim>
  shifted(Index<dim> index, const Index<dim> &offset)
  {
    for (int d = 0; d < dim; ++d)
      index[d] += offset[d];
    return index;
  }

  template <int dim>
  Tensor<1, dim>
  to_tensor(const Index<dim> &index)
  {
    Tensor<1, dim> tensor;
    for (int d = 0; d < dim; ++d)
      tensor[d] = index[d];
    return tensor;
  }

  /** All indices with entries from @p first to @p last, x running fastest. */
  template <int dim>
  std::vector<Index<dim>>
  index_cube(const int first, const int last)
  {
    std::vector<Index<dim>> indices;
    Index<dim> index = uniform_index<dim>(first);
    for (int d = 0; d < dim;)
      {
        indices.push_back(index);
        for (d = 0; d < dim && ++index[d] > last; ++d)
          index[d] = first;
      }
    return indices;
  }

  /** The multi-indices of total order up to @p order, x running fastest. */
  template <int dim>
  std::vector<Index<dim>>
  index_simplex(const int order)
  {
    std::vector<Index<dim>> indices;
    for (const Index<dim> &index : index_cube<dim>(0, order))
      if (std::accumulate(index.begin(), index.end(), 0) <= order)
        indices.push_back(index);
    return indices;
  }

  /** The outward unit normal of face @p face_no in deal.II's numbering. */
  template <int dim>
  Tensor<1, dim>
  face_normal(const unsigned int face_no)
  {
    Tensor<1, dim> normal;
    normal[face_no / 2] = face_no % 2 ? 1. : -1.;
    return normal;
  }

  /** Completes @p unit_normal, which comes first, to an orthonormal basis. */
  template <int dim>
  std::array<Tensor<1, dim>, dim>
  orthonormal_frame(const Tensor<1, dim> &unit_normal)
  {
    // The Householder reflection that takes the first axis to -+unit_normal.
    Tensor<1, dim> axis = unit_normal;
    axis[0] += std::copysign(1., unit_normal[0]);
    std::array<Tensor<1, dim>, dim> frame;
    frame[0] = unit_normal;
    for (int d = 1; d < dim; ++d)
      {
        frame[d] = (-2 * axis[d] / axis.norm_square()) * axis;
        frame[d][d] += 1;
      }
    return frame;
  }

  /** The entry-wise quotient. */
  template <int dim>
  Tensor<1, dim>
  divided(Tensor<1, dim> a, const Tensor<1, dim> &b)
  {
    for (int d = 0; d < dim; ++d)
      a[d] /= b[d];
    return a;
  }

  template <int dim>
  Tensor<1, dim>
  entrywise_max(Tensor<1, dim> a, const Tensor<1, dim> &b)
  {
    for (int d = 0; d < dim; ++d)
      a[d] = std::max(a[d], b[d]);
    return a;
  }

  template <int dim>
  Tensor<1, dim>
  entrywise_min(const Tensor<1, dim> &a, const Tensor<1, dim> &b)
  {
    return -entrywise_max(-a, -b);
  }

  template <int dim>
  Tensor<1, dim>
  entrywise_abs(const Tensor<1, dim> &a)
  {
    return entrywise_max(a, -a);
  }

  /** A number with six significant digits, for messages. */
  inline std::string
  to_text(const double value)
  {
    std::ostringstream text;
    text << value;
    return text.str();
  }

  namespace internal
  {
    inline std::string
    as_percent(const double share)
    {
      return to_text(std::round(100 * share)) + "%";
    }
  } // namespace internal

  /** "(x, y)", for messages. */
  template <int dim>
  std::string
  to_text(const Tensor<1, dim> &point)
  {
    std::string text;
    for (int d = 0; d < dim; ++d)
      {
        const bool is_round_off = std::abs(point[d]) < 1e-14 * point.norm();
        text += (d ? ", " : "(") + to_text(is_round_off ? 0. : point[d]);
      }
    return text + ")";
  }
} // namespace wilw

#endif
