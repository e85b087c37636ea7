#ifndef wilw_source_input_bodies_facet_readers_h
#define wilw_source_input_bodies_facet_readers_h

#include <wilw/base/exceptions.h>
#include <wilw/geometry/shapes.h>

#include <optional>

// Each takes a file's bytes, and throws an InputError that names the place in them. CGAL's
// readers name no place, and size their buffers by counts that may be damaged.
namespace wilw::internal
{
  std::vector<Facet> parse_stl(const std::string &bytes);
  std::vector<Facet> parse_obj(const std::string &bytes);
  std::vector<Facet> parse_ply(const std::string &bytes);

  /** Of facets, and of vertices. */
  inline void
  check_count(const std::size_t count, const char *what = "facets")
  {
    constexpr std::size_t most = 10000000;
    if (count > most)
      throw InputError("it has more than " + std::to_string(most) + " " + what +
                       "; export it with a coarser tolerance");
  }

  /** The shortest decimal that rounds to @p value. So a face at 0.1 is on the grid line at 0.1. */
  std::optional<double> as_typed(float value);

  /** Faces that give their corners by number, from zero on. */
  class IndexedFaces
  {
  public:
    void add_vertex(const Point<3> &vertex);

    /** A fan serves for a face that is not convex too: where its facets overlap, they cancel. */
    void add_face(const std::vector<double> &corners);

    /** The file counts its vertices from @p first_number on. */
    std::vector<Facet> facets(unsigned int first_number) const;

    std::vector<Point<3>> vertices;

  private:
    std::vector<std::array<unsigned int, 3>> triangles;
  };

  /** Takes the next word off @p text; empty at its end. */
  std::string_view take_word(std::string_view &text);
} // namespace wilw::internal

#endif
