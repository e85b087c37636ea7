#include <wilw/base/collective.h>

#include <array>
#include <limits>
#include <string>

namespace wilw
{
  void
  collectively(const MPI_Comm communicator, const std::function<void()> &work)
  {
    constexpr int nobody = std::numeric_limits<int>::max();
    int first_to_fail = nobody;
    bool is_input_error = false;
    std::string message;
    try
      {
        work();
      }
    catch (const InputError &error)
      {
        MPI_Comm_rank(communicator, &first_to_fail);
        message = error.what();
        is_input_error = true;
      }
    catch (const ComputationError &error)
      {
        MPI_Comm_rank(communicator, &first_to_fail);
        message = error.what();
      }

    MPI_Allreduce(MPI_IN_PLACE, &first_to_fail, 1, MPI_INT, MPI_MIN, communicator);
    if (first_to_fail == nobody)
      return;

    std::array<int, 2> header = {{is_input_error, static_cast<int>(message.size())}};
    MPI_Bcast(header.data(), 2, MPI_INT, first_to_fail, communicator);
    message.resize(header[1]);
    MPI_Bcast(message.data(), header[1], MPI_CHAR, first_to_fail, communicator);
    if (header[0])
      throw InputError(message);
    throw ComputationError(message);
  }

  void
  on_first_rank(const MPI_Comm communicator, const std::function<void()> &work)
  {
    int rank = 0;
    MPI_Comm_rank(communicator, &rank);
    collectively(communicator, [&] {
      if (rank == 0)
        work();
    });
  }
} // namespace wilw
