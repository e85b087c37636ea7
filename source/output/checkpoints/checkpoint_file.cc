#include "checkpoint_file.h"

#include <wilw/base/collective.h>

#include "output/files.h"

#include <fcntl.h>
#include <unistd.h>
#include <zlib.h>

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "Checkpoints are little-endian.");

namespace wilw::internal
{
  namespace
  {
    const std::string magic = "wilw checkpoint ";
    constexpr int newest_format = 4;

    std::uint64_t
    checksum(const void *data, const std::size_t size)
    {
      return crc32_z(0, static_cast<const Bytef *>(data), size);
    }

    /** A cell's number, its values, and the checksum of both; eight bytes each. */
    struct Record
    {
      explicit Record(const std::size_t n_numbers)
        : words(n_numbers + 2)
      {
      }

      char *
      bytes()
      {
        return reinterpret_cast<char *>(words.data());
      }

      std::size_t
      size() const
      {
        return 8 * words.size();
      }

      std::uint64_t
      integer(const std::size_t i) const
      {
        std::uint64_t value = 0;
        std::memcpy(&value, &words[i], 8);
        return value;
      }

      void
      seal(const CellNumber cell)
      {
        std::memcpy(words.data(), &cell, 8);
        const std::uint64_t sum = checksum(words.data(), size() - 8);
        std::memcpy(&words.back(), &sum, 8);
      }

      bool
      is_intact() const
      {
        return integer(words.size() - 1) == checksum(words.data(), size() - 8);
      }

      std::vector<double> words;
    };

    /** Streams cannot wait for the disk. Errors are reported for @p shown_path. */
    class Output
    {
    public:
      Output(const std::string &path, const int flags, std::string shown_path)
        : shown_path(std::move(shown_path))
        , descriptor(open(path.c_str(), O_WRONLY | O_CLOEXEC | flags, 0666))
      {
        require(descriptor >= 0);
      }

      Output(const Output &) = delete;

      ~Output()
      {
        close(descriptor);
      }

      void
      write(const std::string &bytes, std::size_t &position) const
      {
        // Without a lock on its range, an NFS client widens a write to whole pages, and so spoils
        // the next rank's records. A file system that has no locks is one that needs none.
        lock_range(F_WRLCK, position, bytes.size());
        for (std::size_t done = 0; done < bytes.size();)
          {
            const ssize_t count =
              pwrite(descriptor, bytes.data() + done, bytes.size() - done, position + done);
            require(count > 0 || errno == EINTR);
            done += std::max<ssize_t>(count, 0);
          }
        lock_range(F_UNLCK, position, bytes.size());
        position += bytes.size();
      }

      void
      sync() const
      {
        require(fsync(descriptor) == 0 || errno == EINVAL);
      }

    private:
      void
      lock_range(const short type, const std::size_t start, const std::size_t length) const
      {
        struct flock range = {};
        range.l_type = type;
        range.l_start = start;
        range.l_len = length;
        while (fcntl(descriptor, F_SETLKW, &range) != 0 && errno == EINTR)
          ;
      }

      void
      require(const bool success) const
      {
        if (!success)
          throw write_error(shown_path, std::strerror(errno));
      }

      const std::string shown_path;
      const int descriptor;
    };

    void
    commit(const std::string &temporary, const std::string &path)
    {
      if (std::rename(temporary.c_str(), path.c_str()) != 0)
        throw write_error(path, std::strerror(errno));
      // The new name must reach the disk before an older checkpoint is removed.
      if (const int directory =
            open(std::filesystem::absolute(path).parent_path().c_str(), O_RDONLY | O_CLOEXEC);
          directory >= 0)
        {
          fsync(directory);
          close(directory);
        }
    }

    bool
    overlap(const std::array<int, 6> &a, const std::array<int, 6> &b)
    {
      for (int d = 0; d < 3; ++d)
        if (a[d] > b[3 + d] || b[d] > a[3 + d])
          return false;
      return true;
    }
  } // namespace

  void
  CheckpointFile::write(const std::string &path,
                        const int format,
                        nlohmann::json header,
                        const Share &share,
                        const std::size_t n_numbers,
                        const Visitor &fill,
                        const MPI_Comm communicator)
  {
    int rank = 0, n_ranks = 0;
    MPI_Comm_rank(communicator, &rank);
    MPI_Comm_size(communicator, &n_ranks);
    std::array<int, 7> own = {{static_cast<int>(share.cells.size())}};
    std::copy(share.box.begin(), share.box.end(), own.begin() + 1);
    std::vector<std::array<int, 7>> blocks(n_ranks);
    MPI_Allgather(own.data(), own.size(), MPI_INT, blocks.data(), own.size(), MPI_INT,
                  communicator);

    Record record(n_numbers);
    const std::string temporary = path + ".part";
    try
      {
        std::size_t position = 0;
        on_first_rank(communicator, [&] {
          header["blocks"] = blocks;
          header["numbers_per_cell"] = n_numbers;
          const std::string text =
            magic + std::to_string(format) + '\n' +
            header.dump(-1, ' ', true, nlohmann::json::error_handler_t::replace) + '\n';
          const Output file(temporary, O_CREAT | O_TRUNC, path);
          file.write(text + std::to_string(checksum(text.data(), text.size())) + '\n', position);
          file.sync();
        });
        MPI_Bcast(&position, sizeof(position), MPI_BYTE, 0, communicator);
        for (int other = 0; other < rank; ++other)
          position += blocks[other][0] * record.size();

        collectively(communicator, [&] {
          const Output file(temporary, 0, path);
          std::string buffer;
          for (std::size_t i = 0; i < share.cells.size(); ++i)
            {
              fill(i, &record.words[1]);
              record.seal(share.cells[i]);
              buffer.append(record.bytes(), record.size());
              if (buffer.size() > (1 << 20) || i + 1 == share.cells.size())
                {
                  file.write(buffer, position);
                  buffer.clear();
                }
            }
          file.sync();
        });
        on_first_rank(communicator, [&] { commit(temporary, path); });
      }
    catch (const ComputationError &)
      {
        if (rank == 0)
          unlink(temporary.c_str());
        throw;
      }
  }

  void
  CheckpointFile::checked(const std::function<void()> &work) const
  {
    try
      {
        collectively(communicator, work);
      }
    catch (const InputError &error)
      {
        throw DamagedCheckpoint("the checkpoint '" + path + "' is damaged: " + error.what());
      }
  }

  CheckpointFile::CheckpointFile(std::string file_name, const MPI_Comm communicator)
    : path(std::move(file_name))
    , communicator(communicator)
  {
    std::ifstream file(path, std::ios::binary);
    collectively(communicator, [&] {
      if (!file)
        throw InputError("cannot read the checkpoint '" + path +
                         "'; check its path and permissions");
    });

    // These three lines are the same in every version.
    std::string version, json, sum;
    checked([&] {
      std::getline(std::getline(std::getline(file, version), json), sum);
      const std::string text = version + '\n' + json + '\n';
      if (version.rfind(magic, 0) != 0 ||
          sum != std::to_string(checksum(text.data(), text.size())) ||
          !nlohmann::json::accept(json))
        throw InputError("its header does not match its checksum");
      first_record = text.size() + sum.size() + 1;
    });
    bool is_known = false;
    for (int format = 1; format <= newest_format; ++format)
      is_known |= version == magic + std::to_string(format);
    if (!is_known)
      throw InputError("the checkpoint '" + path + "' has format " + version.substr(magic.size()) +
                       ", and this wilw reads up to " + std::to_string(newest_format) +
                       "; use a newer one");

    header = nlohmann::json::parse(json);
    checked([&] {
      std::uintmax_t size = first_record;
      for (const nlohmann::json &block : header.at("blocks"))
        size += block.at(0).get<std::size_t>() * Record(header.at("numbers_per_cell")).size();
      std::error_code error;
      if (const std::uintmax_t found = std::filesystem::file_size(path, error); found != size)
        throw InputError("it has " + std::to_string(found) + " bytes, not " + std::to_string(size));
    });
  }

  void
  CheckpointFile::read(const Share &share, const Visitor &take) const
  {
    checked([&] {
      std::ifstream file(path, std::ios::binary);
      Record record(header.at("numbers_per_cell"));
      std::vector<bool> is_found(share.cells.size());
      std::size_t position = first_record;
      for (const std::array<int, 7> block : header.at("blocks"))
        {
          std::array<int, 6> box;
          std::copy_n(block.begin() + 1, box.size(), box.begin());
          file.seekg(position);
          for (int i = 0; i < block[0] && overlap(box, share.box); ++i)
            {
              if (!file.read(record.bytes(), record.size()) || !record.is_intact())
                throw InputError("the record at byte " +
                                 std::to_string(position + i * record.size()) +
                                 " does not match its checksum");
              if (const auto [cell, end] =
                    std::equal_range(share.cells.begin(), share.cells.end(), record.integer(0));
                  cell != end)
                {
                  is_found[cell - share.cells.begin()] = true;
                  take(cell - share.cells.begin(), &record.words[1]);
                }
            }
          position += block[0] * record.size();
        }
      if (std::count(is_found.begin(), is_found.end(), false) > 0)
        throw InputError("a cell is missing");
    });
  }
} // namespace wilw::internal
