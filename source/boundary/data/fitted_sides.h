#ifndef wilw_source_boundary_data_fitted_sides_h
#define wilw_source_boundary_data_fitted_sides_h

#include "boundary/conditions/boundary_flux.h"
#include "boundary_data.h"
#include "face_states.h"

namespace wilw::internal
{
  /** The exterior states on the sides of the box, which the grid fits. */
  template <int dim>
  class FittedSides
  {
  public:
    /** Adds its blocks to @p data_blocks, which are for the BoundaryData. */
    FittedSides(const FacePoints<dim> &faces,
                const SlowSound<dim> &sound,
                const BoundaryScheme scheme,
                std::vector<PointBlock> &data_blocks)
      : first_order(sound, scheme)
      , first_data_block(data_blocks.size())
    {
      std::map<std::pair<unsigned int, Condition>, std::vector<unsigned int>> kinds;
      for (unsigned int point = 0; point < faces.points.size(); ++point)
        if (faces.face_of(point).side_boundary)
          kinds[{faces.face_of(point).face_no, faces.points[point].condition}].push_back(point);
      for (const auto &[kind, points] : kinds)
        for (std::size_t first = 0; first < points.size(); first += Simd::size())
          {
            FaceBlock &block = blocks.emplace_back(FaceBlock{{}, {}, kind.second});
            for (unsigned int lane = 0; lane < Simd::size(); ++lane)
              {
                const bool is_filled = first + lane < points.size();
                block.points[lane] = points[is_filled ? first + lane : first];
                block.filled[lane] = is_filled ? block.points[lane] : no_point;
              }
            normals.push_back(face_normal<dim>(kind.first));
            data_blocks.push_back(block.filled);
          }
    }

    void
    update(FaceTraces<dim> &traces, BoundaryData<dim> &data, FaceStates<dim> &states)
    {
      for (unsigned int b = 0; b < blocks.size(); ++b)
        {
          interior.normal = interior.face_normal = normals[b];
          traces.gather(blocks[b], interior);
          first_order.exterior(interior, data.evaluate(first_data_block + b, interior.trace),
                               exterior);
          states.set(blocks[b], exterior);
        }
    }

  private:
    const BoundaryFlux<dim> first_order;
    const unsigned int first_data_block;
    std::vector<FaceBlock> blocks;
    std::vector<Tensor<1, dim>> normals;
    Interior<dim> interior;
    Exterior exterior;
  };
} // namespace wilw::internal

#endif
