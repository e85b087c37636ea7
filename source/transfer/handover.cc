#include "handover.h"

#include <wilw/base/collective.h>

#include "mesh/cell_post.h"

#include <cstring>

namespace wilw::internal
{
  namespace
  {
    /** Quadrature misses the volume of the pieces by less than this share. A larger difference is
     * real: the wet part of a wall has grown or shrunk within a step, or its speed has jumped. */
    constexpr double most_volume_error = 1e-3;

    template <int dim>
    Tensor<1, dim>
    facing_of(const FluidPart<dim> &piece)
    {
      Tensor<1, dim> sum;
      for (const SurfacePoint<dim> &point : piece.surface)
        sum += point.area;
      return sum;
    }
  } // namespace

  template <int dim>
  Handover<dim>::Handover(const Flow<dim> &flow,
                          const CutAndGraph<dim> &before,
                          const std::vector<char> &was_covered,
                          const Ledgers &ledgers,
                          const CutAndGraph<dim> &after,
                          Shift shift)
    : flow(flow)
    , mesh(flow.dg.mesh)
    , before(before)
    , after(after)
    , shift(std::move(shift))
  {
    const std::vector<unsigned int> cells = changed_cells(was_covered);
    send_shares(cells, was_covered, ledgers);
    collectively(mesh.communicator, [&] {
      for (const unsigned int cell : cells)
        if (!mesh.is_covered(cell))
          add_receiver(cell);
    });

    const Regions regions = connect();
    contents.resize(regions.names.size());
    for (const Holding &holding : holdings)
      contents[regions.of(mesh.number(holding.cell))] += holding.content;
    for (Receiver &receiver : receivers)
      receiver.region = regions.of(mesh.number(receiver.cell));
    balance_volumes(regions);
  }

  template <int dim>
  std::vector<unsigned int>
  Handover<dim>::changed_cells(const std::vector<char> &was_covered) const
  {
    std::vector<unsigned int> cells;
    for (const unsigned int cell : mesh.uncovered().owned_cells())
      if (mesh.is_covered(cell) != (was_covered[cell] != 0))
        cells.push_back(cell);
    std::vector<bool> is_kept(before.cut.unions.size());
    for (const Union<dim> &cell_union : after.cut.unions)
      if (cell_union.earlier)
        is_kept[*cell_union.earlier] = true;
      else
        cells.push_back(cell_union.cell);
    for (unsigned int a = 0; a < is_kept.size(); ++a)
      if (!is_kept[a])
        cells.push_back(before.cut.unions[a].cell);
    std::sort(cells.begin(), cells.end());
    cells.erase(std::unique(cells.begin(), cells.end()), cells.end());
    return cells;
  }

  template <int dim>
  void
  Handover<dim>::send_shares(const std::vector<unsigned int> &cells,
                             const std::vector<char> &was_covered,
                             const Ledgers &ledgers)
  {
    // A record is a Share, and then its donor's deviations.
    constexpr std::size_t head = (sizeof(Share) - 1) / sizeof(double) + 1;
    const unsigned int n_dofs = flow.dg.loop->n_dofs,
                       n_nodes = n_dofs / flow.dg.equation->n_components;
    CellPost<dim> post(mesh, head + n_dofs, [&](const unsigned int cell, const double *record) {
      Share &share = shares[cell].emplace_back();
      std::memcpy(static_cast<void *>(&share), record, sizeof(Share));
      share.first = deviations.size();
      deviations.insert(deviations.end(), record + head, record + head + n_dofs);
    });
    std::vector<double> record(head + n_dofs);
    const auto send = [&](const GridCell<dim> &leaf, const Share &share) {
      std::memcpy(record.data(), &share, sizeof(Share));
      std::vector<CellNumber> owners;
      const auto &cut = after.graph.cell(leaf).cut;
      for (unsigned int piece = 0; piece < (cut ? cut->pieces.size() : 1); ++piece)
        if (const auto owner = after.graph.owner(leaf, piece))
          owners.push_back(*mesh.levels.number(*owner));
      make_set(owners);
      for (const CellNumber owner : owners)
        post.send(owner, record.data());
    };

    collectively(mesh.communicator, [&] {
      for (const unsigned int cell : cells)
        {
          if (was_covered[cell] != 0)
            continue;
          const std::optional<unsigned int> u = before.cut.find(cell);
          const Union<dim> *const own = u ? &before.cut.unions[*u] : nullptr;
          const State mean = flow.mean(cell);
          const double volume = mesh.volume(cell) * (1 + (u ? own->volume() : 0));
          holdings.push_back({cell, volume + (u ? ledgers.volume(*u) : 0),
                              volume * mean + (u ? ledgers.content(*u) : State()), mean});
          sizes = entrywise_max(sizes, entrywise_abs(mean));

          const Donor donor{mesh.number(cell), mean,
                            u && own->is_near_body ? mean - ledgers.means_at_cut[*u] : State()};
          for (unsigned int i = 0; i < n_dofs; ++i)
            record[head + i] = flow.solution.of_cell(cell)[i] - mean[i / n_nodes];
          const GridCell<dim> root = mesh.place(cell);
          send(root, {donor.cell, donor, {}, 1, {}, {}, 1});
          for (std::size_t p = 0; u && p < own->pieces.size(); ++p)
            {
              const auto &[leaf, number] = own->pieces[p];
              if (const FluidPart<dim> &piece = before.graph.cell(leaf).cut->pieces[number];
                  piece.volume() > 0)
                send(leaf,
                     {*mesh.levels.number(leaf), donor, root.center_of(leaf), root.width_of(leaf),
                      piece.centroid(), facing_of(piece), piece.volume(), growth_of(leaf, piece)});
            }
        }
    });
    post.flush();
    MPI_Allreduce(MPI_IN_PLACE, &sizes[0], max_components, MPI_DOUBLE, MPI_MAX, mesh.communicator);
    for (auto &[cell, list] : shares)
      std::sort(list.begin(), list.end(), [](const Share &a, const Share &b) {
        return std::tie(a.leaf, a.volume, a.centroid[0]) <
               std::tie(b.leaf, b.volume, b.centroid[0]);
      });
  }

  template <int dim>
  double
  Handover<dim>::growth_of(const GridCell<dim> &leaf, const FluidPart<dim> &piece) const
  {
    double growth = 0;
    for (const SurfacePoint<dim> &point : piece.surface)
      growth += divided(point.area, mesh.levels.grid(leaf.level).cell_size) *
                shift(point.boundary, mesh.levels.point(leaf, point.point));
    return growth;
  }

  template <int dim>
  void
  Handover<dim>::match(Part &part, const std::vector<Share> &offered, const bool is_alone) const
  {
    const CellNumber leaf = *mesh.levels.number(part.leaf);
    const auto first = std::partition_point(offered.begin(), offered.end(),
                                            [&](const Share &share) { return share.leaf < leaf; }),
               end = std::find_if(first, offered.end(),
                                  [&](const Share &share) { return share.leaf != leaf; });
    const Tensor<1, dim> facing = part.piece ? facing_of(*part.piece) : Tensor<1, dim>();
    const double volume = part.piece ? part.piece->volume() : 1;
    if (!(volume > 0))
      return;

    // Two pieces have become one, unless the smaller has simply been covered. Behind a thin
    // wall the larger gains just what the smaller loses, so only its own growth tells these apart.
    if (is_alone && end - first > 1 &&
        volume > (end - 1)->volume + (end - 1)->growth + first->volume / 2)
      for (auto share = first; share != end; ++share)
        part.shares.push_back(&*share);
    // One has become two, as when a tip crosses the cell, unless this one has just been uncovered.
    if (!is_alone && end - first == 1)
      {
        if (growth_of(part.leaf, *part.piece) > (1 - 1e-9) * volume)
          return;
        double in_leaf = 0;
        for (const FluidPart<dim> &piece : after.graph.cell(part.leaf).cut->pieces)
          in_leaf += piece.volume();
        if (first->volume > in_leaf - volume / 2)
          part.shares.push_back(&*first);
      }
    if (!part.shares.empty())
      return;

    // The facing of a wall that has just turned a corner of the cell is round-off.
    const Tensor<1, dim> centroid = part.piece ? part.piece->centroid() : Tensor<1, dim>();
    const Share *nearest = nullptr;
    for (auto share = first; share != end; ++share)
      if ((share->facing * facing > -1e-12 || std::min(volume, share->volume) > 0.5) &&
          (!nearest || (share->centroid - centroid).norm() < (nearest->centroid - centroid).norm()))
        nearest = &*share;
    if (nearest)
      part.shares.push_back(nearest);
  }

  template <int dim>
  void
  Handover<dim>::add_receiver(const unsigned int cell)
  {
    Receiver &receiver = receivers.emplace_back();
    receiver.cell = cell;
    receiver.own_union = after.cut.find(cell);
    match(receiver.parts.emplace_back(Part{mesh.place(cell), nullptr, {}}), shares[cell], true);
    if (receiver.parts[0].shares.empty())
      throw InputError("fluid has appeared at " + to_text(mesh.point(cell)) +
                       ", where there was none to fill it. Leave a gap of two cells there from "
                       "the start");
    if (!receiver.own_union)
      return;
    for (const auto &[leaf, number] : after.cut.unions[*receiver.own_union].pieces)
      {
        const auto &pieces = after.graph.cell(leaf).cut->pieces;
        match(receiver.parts.emplace_back(Part{leaf, &pieces[number], {}}), shares[cell],
              pieces.size() == 1);
      }
  }

  template <int dim>
  Regions
  Handover<dim>::connect() const
  {
    std::vector<Regions::Link> links;
    const auto link_across = [&](const Cut<dim> &cut, const unsigned int cell) {
      links.push_back({{mesh.number(cell), mesh.number(cell)}});
      if (const auto a = cut.find(cell))
        for (const auto &interface : cut.unions[*a].interfaces)
          links.push_back({{mesh.number(cell), *mesh.levels.number(interface.first)}});
    };
    for (const Holding &holding : holdings)
      link_across(before.cut, holding.cell);
    for (const Receiver &receiver : receivers)
      {
        const CellNumber own = mesh.number(receiver.cell);
        link_across(after.cut, receiver.cell);
        for (const Part &part : receiver.parts)
          for (const Share *share : part.shares)
            if (share->donor.cell != own)
              links.push_back({{own, share->donor.cell}});
        for (unsigned int face_no = 0; face_no < 2 * dim; ++face_no)
          for (const GridCell<dim> &other : mesh.levels.behind(mesh.place(receiver.cell), face_no))
            if (const CellNumber number = *mesh.levels.number(other); mesh.find(number))
              links.push_back({{own, number}});
      }
    return {links, mesh};
  }

  template <int dim>
  bool
  Handover<dim>::is_at_opening(const unsigned int cell) const
  {
    const auto is_open = [&](const unsigned int boundary) {
      return !is_wall(flow.dg.boundary.conditions[boundary].kind) && !mesh.domain.moves(boundary);
    };
    for (const Cut<dim> *cut : {&before.cut, &after.cut})
      if (const auto a = cut->find(cell))
        for (const SurfacePoint<dim> &point : cut->unions[*a].surface)
          if (is_open(point.boundary))
            return true;
    const auto &faces = mesh.uncovered().boundary_faces();
    for (auto face = std::partition_point(faces.begin(), faces.end(),
                                          [&](const auto &other) { return other.cell < cell; });
         face != faces.end() && face->cell == cell; ++face)
      if (face->side_boundary && is_open(*face->side_boundary))
        return true;
    return false;
  }

  template <int dim>
  void
  Handover<dim>::balance_volumes(const Regions &regions)
  {
    struct Volumes
    {
      double lacking, of_pieces, n_receivers, n_openings;
    };
    std::vector<Volumes> volumes(regions.names.size());
    std::vector<const Holding *> at_openings;
    for (const Holding &holding : holdings)
      {
        Volumes &sum = volumes[regions.of(mesh.number(holding.cell))];
        sum.lacking += holding.volume;
        if (is_at_opening(holding.cell))
          {
            at_openings.push_back(&holding);
            ++sum.n_openings;
          }
      }
    for (const Receiver &receiver : receivers)
      {
        Volumes &sum = volumes[receiver.region];
        const Union<dim> *const cell_union =
          receiver.own_union ? &after.cut.unions[*receiver.own_union] : nullptr;
        const double attached = cell_union ? cell_union->volume() : 0;
        sum.lacking -= mesh.volume(receiver.cell) * (1 + attached);
        sum.of_pieces +=
          cell_union && cell_union->is_near_body ? mesh.volume(receiver.cell) * attached : 0;
        ++sum.n_receivers;
      }
    MPI_Allreduce(MPI_IN_PLACE, volumes.data(), 4 * volumes.size(), MPI_DOUBLE, MPI_SUM,
                  mesh.communicator);

    collectively(mesh.communicator, [&] {
      for (const Holding &holding : holdings)
        if (volumes[regions.of(mesh.number(holding.cell))].n_receivers == 0)
          throw InputError("the fluid at " + to_text(mesh.point(holding.cell)) +
                           " is shut into a space that holds no whole cell. Use more cells, or "
                           "end the motion sooner");
    });
    // The ledgers know only the wall that was wet at the cut. What a body sweeps as it crosses an
    // open boundary has passed through that, and must not compress the fluid.
    for (const Holding *holding : at_openings)
      {
        const unsigned int region = regions.of(mesh.number(holding->cell));
        contents[region] -= volumes[region].lacking / volumes[region].n_openings * holding->mean;
      }
    for (const Receiver &receiver : receivers)
      if (const Volumes &sum = volumes[receiver.region];
          receiver.own_union && sum.n_openings == 0 &&
          std::abs(sum.lacking) < most_volume_error * sum.of_pieces)
        if (Union<dim> &cell_union = after.cut.unions[*receiver.own_union]; cell_union.is_near_body)
          scale_volume(cell_union, 1 + sum.lacking / sum.of_pieces);
  }

#define INSTANTIATE(dim) template class Handover<dim>;
  WILW_FOR_EACH_DIM(INSTANTIATE)
} // namespace wilw::internal
