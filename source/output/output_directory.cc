#include "output_directory.h"

#include <wilw/base/collective.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/utilities.h>

#include "files.h"

#include <fcntl.h>
#include <nlohmann/json.hpp>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

namespace wilw::internal
{
  namespace
  {
    namespace fs = std::filesystem;
    using dealii::Utilities::MPI::broadcast;

    /** The files whose names are @p prefix, a number and a dot, by descending number. */
    std::multimap<unsigned long, fs::path, std::greater<>>
    numbered_files(const std::string &directory, const std::string &prefix)
    {
      std::multimap<unsigned long, fs::path, std::greater<>> files;
      std::error_code error;
      for (const fs::directory_entry &entry : fs::directory_iterator(directory, error))
        if (const std::string file = entry.path().filename(); file.rfind(prefix, 0) == 0)
          if (const std::size_t end = file.find_first_not_of("0123456789", prefix.size());
              end >= prefix.size() + 5 && end < prefix.size() + 12 && file[end] == '.')
            files.emplace(std::stoul(file.substr(prefix.size())), entry.path());
      return files;
    }

    /** Whether a numbered file ends in .pvtu or .<rank>.vtu, with or without .part. */
    bool
    is_frame(fs::path file)
    {
      if (file.extension() == ".part")
        file = file.stem();
      const std::string rank = file.stem().extension();
      if (file.extension() == ".pvtu")
        return rank.empty();
      return file.extension() == ".vtu" && rank.size() > 1 &&
             rank.find_first_not_of("0123456789", 1) == std::string::npos &&
             !file.stem().stem().has_extension();
    }

    /** What a run has left, but for its history, its checkpoints and its first @p n_frames. */
    std::vector<fs::path>
    result_files(const fs::path &directory, const std::size_t n_frames)
    {
      std::vector<fs::path> files;
      std::error_code error;
      for (const char *file : {"summary.json", "solution.pvd", "means.csv", "surface.csv",
                               "walls.vtu", "sections.csv", "report.html"})
        if (fs::is_regular_file(directory / file, error))
          files.push_back(directory / file);
      for (const auto &[frame, file] : numbered_files(directory, "solution_"))
        if (frame >= n_frames && is_frame(file))
          files.push_back(file);
      return files;
    }

    const std::string checkpoint_prefix = "checkpoint_", lock_name = ".lock";

    /** Whether another run holds the lock, or has just removed its file. Some file systems have no
     * locks. */
    bool
    is_taken(const int descriptor, const std::string &path)
    {
      struct stat opened = {}, named = {};
      if (flock(descriptor, LOCK_EX | LOCK_NB) != 0)
        return errno == EWOULDBLOCK;
      return fstat(descriptor, &opened) == 0 &&
             (stat(path.c_str(), &named) != 0 || named.st_ino != opened.st_ino);
    }
  } // namespace

  OutputDirectory::OutputDirectory(std::string name, const MPI_Comm communicator)
    : name(std::move(name))
    , communicator(communicator)
  {
  }

  OutputDirectory::~OutputDirectory()
  {
    if (locked < 0)
      return;
    unlink(path(lock_name).c_str());
    close(locked);
  }

  std::string
  OutputDirectory::path(const std::string &file) const
  {
    return name + "/" + file;
  }

  void
  OutputDirectory::create() const
  {
    on_first_rank(communicator, [&] {
      std::error_code error;
      fs::create_directories(name, error);
      if (error || access(name.c_str(), W_OK | X_OK) != 0)
        throw InputError("Output/Directory: cannot write to '" + name + "': " +
                         (error ? error.message() : std::strerror(errno)) + ". Choose another");
    });
  }

  void
  OutputDirectory::lock()
  {
    on_first_rank(communicator, [&] {
      // NFS and Lustre share the lock on a regular file among the nodes, but not that on a
      // directory. The ranks of a killed run take a moment to go.
      for (int tries = 0; locked < 0; ++tries)
        {
          locked = open(path(lock_name).c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
          if (locked < 0 || !is_taken(locked, path(lock_name)))
            return;
          close(std::exchange(locked, -1));
          if (tries == 100)
            throw InputError("another run is writing to '" + name +
                             "'. Wait for it to end, or choose another Output/Directory");
          usleep(50000);
        }
    });
  }

  std::vector<std::string>
  OutputDirectory::checkpoints() const
  {
    std::vector<std::string> paths;
    on_first_rank(communicator, [&] {
      for (const auto &file : numbered_files(name, checkpoint_prefix))
        if (file.second.extension() == ".bin" && !file.second.stem().has_extension())
          paths.push_back(file.second);
    });
    return broadcast(communicator, paths);
  }

  std::string
  OutputDirectory::next_checkpoint() const
  {
    unsigned int number = 1;
    on_first_rank(communicator, [&] {
      // A write that was cut short is written over.
      for (const auto &[other, file] : numbered_files(name, checkpoint_prefix))
        number = std::max<unsigned int>(number, other + (file.extension() != ".part"));
    });
    return path(checkpoint_prefix +
                dealii::Utilities::int_to_string(broadcast(communicator, number), 9) + ".bin");
  }

  void
  OutputDirectory::drop_old_checkpoints() const
  {
    const std::vector<std::string> paths = checkpoints();
    on_first_rank(communicator, [&] {
      for (std::size_t i = 2; i < paths.size(); ++i)
        unlink(paths[i].c_str());
    });
  }

  std::string
  OutputDirectory::status() const
  {
    const nlohmann::json summary =
      nlohmann::json::parse(std::ifstream(path("summary.json")), nullptr, false);
    return summary.contains("status") && summary["status"].is_string() ?
             summary["status"].get<std::string>() :
             "";
  }

  bool
  OutputDirectory::has_broken_run() const
  {
    bool has = false;
    on_first_rank(communicator, [&] {
      has = access(path("parameters.prm").c_str(), F_OK) == 0 && status() != "finished";
    });
    return broadcast(communicator, has);
  }

  void
  OutputDirectory::protect_users_parameters(const std::string &parameters) const
  {
    const bool has_checkpoints = !checkpoints().empty();
    on_first_rank(communicator, [&] {
      const auto has = [&](const char *file) { return access(path(file).c_str(), F_OK) == 0; };
      if (!has("parameters.prm") || has_checkpoints || has("history.csv") || has("summary.json"))
        return;
      std::ostringstream there;
      there << std::ifstream(path("parameters.prm"), std::ios::binary).rdbuf();
      if (there.str() != parameters)
        throw InputError("'" + path("parameters.prm") +
                         "' is not from an earlier run, and this run would replace it. Rename it, "
                         "or choose another Output/Directory");
    });
  }

  std::string
  OutputDirectory::new_shelter() const
  {
    for (int number = 1;; ++number)
      {
        std::string shelter = path("earlier_run_" + std::to_string(number));
        if (mkdir(shelter.c_str(), 0777) == 0)
          return shelter;
        if (errno != EEXIST)
          throw InputError("cannot make '" + shelter + "' for the earlier results: " +
                           std::strerror(errno) + ". Choose another Output/Directory");
      }
  }

  void
  OutputDirectory::move_to(const std::string &shelter, const std::string &file)
  {
    if (std::rename(file.c_str(), (shelter / fs::path(file).filename()).c_str()) != 0)
      throw InputError("cannot move '" + file + "' out of the way: " + std::strerror(errno) +
                       ". Choose another Output/Directory");
  }

  std::vector<std::string>
  OutputDirectory::retire_results(const bool overwrite) const
  {
    std::vector<std::string> paths = checkpoints();
    std::string shelter;
    on_first_rank(communicator, [&] {
      if (overwrite)
        {
          for (const std::string &file : paths)
            if (unlink(file.c_str()) != 0)
              throw InputError("cannot remove '" + file + "': " + std::strerror(errno) +
                               ". Choose another Output/Directory");
          return;
        }
      if (!paths.empty() && status() != "finished" && status() != "failed")
        throw InputError(
          "'" + name +
          "' has the checkpoints of a run that has not finished. Continue it with --resume, "
          "discard it with --overwrite, or choose another Output/Directory");
      for (const fs::path &file : result_files(name, 0))
        paths.push_back(file);
      std::error_code may_lack;
      if (fs::is_regular_file(path("history.csv"), may_lack))
        paths.push_back(path("history.csv"));
      if (paths.empty())
        return;
      shelter = new_shelter();
      // It is copied, since it may be the very file that is being run.
      fs::copy(path("parameters.prm"), shelter, may_lack);
      for (const std::string &file : paths)
        move_to(shelter, file);
    });
    shelter = broadcast(communicator, shelter);
    if (shelter.empty())
      return {};
    return {"the results of an earlier run were moved to '" + shelter +
            "'; --overwrite would discard them"};
  }

  void
  OutputDirectory::remove_results(const std::size_t n_frames) const
  {
    on_first_rank(communicator, [&] {
      for (const fs::path &file : result_files(name, n_frames))
        unlink(file.c_str());
    });
  }
} // namespace wilw::internal
