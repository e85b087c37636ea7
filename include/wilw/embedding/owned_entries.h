#ifndef wilw_embedding_owned_entries_h
#define wilw_embedding_owned_entries_h

#include <wilw/base/exceptions.h>

#include <deal.II/base/array_view.h>
#include <deal.II/base/index_set.h>
#include <deal.II/lac/vector_operation.h>

#include <vector>

namespace wilw::internal
{
  /** The locally owned entries of any of deal.II's vectors as one array, which is the vector's own
   * wherever it has one. */
  class OwnedEntries
  {
  public:
    explicit OwnedEntries(dealii::IndexSet owned = dealii::IndexSet())
      : owned(std::move(owned))
    {
    }

    /** The result lasts until the next call. */
    template <typename VectorType>
    dealii::ArrayView<const double>
    read(const VectorType &vector)
    {
      if (const double *const first = array_of(vector))
        return {first, owned.n_elements()};
      copies.clear();
      for (const auto index : owned)
        copies.push_back(vector(index));
      return copies;
    }

    /** Collective. @p work changes the entries. */
    template <typename VectorType, typename Work>
    void
    modify(VectorType &vector, const Work &work)
    {
      constexpr bool has_writable_ghosts = decltype(can_zero_ghosts(&vector))::value;
      const bool has_ghosts = vector.has_ghost_elements();
      if (has_ghosts && !has_writable_ghosts)
        throw InputError("a vector with ghost entries cannot be changed; pass the one that has "
                         "only the locally owned entries");
      if constexpr (has_writable_ghosts)
        if (has_ghosts)
          vector.zero_out_ghost_values();

      const dealii::ArrayView<const double> entries = read(vector);
      if (is_contiguous<VectorType> && !copies.empty() && entries.data() == copies.data())
        throw InputError("a vector is not partitioned like the DoFHandler; initialize it with its "
                         "locally_owned_dofs()");
      work(dealii::ArrayView<double>(const_cast<double *>(entries.data()), entries.size()));
      if constexpr (!is_contiguous<VectorType>)
        {
          auto copy = copies.begin();
          for (const auto index : owned)
            vector(index) = *copy++;
          vector.compress(dealii::VectorOperation::insert);
        }
      if constexpr (has_writable_ghosts)
        if (has_ghosts)
          vector.update_ghost_values();
    }

  private:
    template <typename VectorType>
    static auto can_zero_ghosts(VectorType *vector)
      -> decltype(vector->zero_out_ghost_values(), std::true_type());
    static std::false_type can_zero_ghosts(...);

    template <typename VectorType>
    static auto first_of(const VectorType *vector) -> decltype(vector->begin());
    static void first_of(...);

    template <typename VectorType>
    static constexpr bool is_contiguous =
      std::is_same_v<decltype(first_of(std::declval<const VectorType *>())), const double *>;

    /** Null if the vector stores other numbers, or its ghost entries among its own. */
    template <typename VectorType>
    const double *
    array_of(const VectorType &vector) const
    {
      if (vector.size() != owned.size())
        throw InputError("a vector has " + std::to_string(vector.size()) +
                         " entries, but the DoFHandler on the Embedding's triangulation() has " +
                         std::to_string(owned.size()) + "; initialize it for that one");
      if constexpr (is_contiguous<VectorType>)
        if (static_cast<std::size_t>(vector.end() - vector.begin()) == owned.n_elements())
          return vector.begin();
      return nullptr;
    }

    dealii::IndexSet owned;
    std::vector<double> copies;
  };
} // namespace wilw::internal

#endif
