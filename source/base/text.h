#ifndef wilw_source_base_text_h
#define wilw_source_base_text_h

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

// All that reads a user's files goes through here, however they were saved.
namespace wilw::internal
{
  /** @p kind is for the errors: "case file". */
  std::string
  read_bytes(const std::string &path, const std::string &kind, unsigned int most_megabytes);

  /**
   * From UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends, to UTF-8 with '\n' and plain
   * blanks. Empty if @p bytes are not text.
   */
  std::optional<std::string> decode_text(const std::string &bytes);

  /** The same, but with an InputError that names the file. */
  std::string decode_text(const std::string &bytes, const std::string &file_name);

  /** Undoes what a word processor does to quotes. */
  std::string with_plain_quotes(std::string text);

  /** The same, and for minus signs. Not for names of files, which may have a dash. */
  std::string with_plain_signs(std::string text);

  /** In lower case, trimmed, and with single blanks. */
  std::string folded(const std::string &text);

  /** A finite number and nothing else; its exponent may be Fortran's, as in 1d-3. */
  std::optional<double> parse_number(std::string_view text);

  /** Cut short and on one line, in quotes, for a message. */
  std::string excerpt(const std::string &text);

  /** "Did you mean 'x'? ", or nothing if none of @p names is near. */
  std::string suggestion(const std::string &unknown, const std::vector<std::string> &names);

  /** The file that @p name means. If there is none, it is read as Windows would read it. */
  std::filesystem::path find_file(const std::filesystem::path &directory, const std::string &name);

  /** The text within the quotes that open at @p start, where "" stands for one, and the place of
   * the closing quote: `npos` if there is none. */
  std::pair<std::string, std::size_t> read_quoted(const std::string &text, std::size_t start);

  /** The message for a start from a @p directory that has no results. */
  inline std::string
  no_run_in(const std::string &directory)
  {
    return "there is no run with a checkpoint in '" + directory +
           "' to start from. Run that case first, with Output/Checkpoints = true, and give its "
           "Output/Directory";
  }
} // namespace wilw::internal

#endif
