using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using NlmToolkit.Imaging;

namespace NlmToolkit.Lab.Studies;

/// <summary>A result with what the report shows of it.</summary>
/// <param name="Key">A hash of all that decides the result.</param>
/// <param name="Result">The scores.</param>
/// <param name="Tuned">The values of the unknowns, if the method has any.</param>
/// <param name="Crop">For the first seed, a part of the result as a PNG file.</param>
/// <param name="Residual">The same part of what was removed.</param>
/// <param name="Kernels">The filter's kernels, as text.</param>
internal sealed record Entry(
    string Key,
    StudyResult Result,
    double[]? Tuned,
    byte[]? Crop,
    byte[]? Residual,
    string[] Kernels
)
{
    /// <summary>
    /// The kernels themselves, in the run that made them. One that holds code cannot be read back from text.
    /// </summary>
    [JsonIgnore]
    public Kernels.Kernel[]? LiveKernels { get; init; }
}

[JsonSourceGenerationOptions(NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals)]
[JsonSerializable(typeof(Entry))]
internal sealed partial class JournalJson : JsonSerializerContext;

/// <summary>
/// A study's results so far, one JSON line each after its title. It is a cache: a line that cannot be read is done
/// again.
/// </summary>
internal sealed class Journal : IDisposable
{
    private readonly Dictionary<string, Entry> entries = [];
    private readonly string path;
    private readonly FileStream file;

    public Journal(string folder, string title, bool overwrite)
    {
        path = Path.Combine(folder, "progress.jsonl");
        string heading = JsonSerializer.Serialize(title, JournalJson.Default.String);
        string[] lines =
            !overwrite && File.Exists(path) ? ImageFileException.Guard(path, () => File.ReadAllLines(path)) : [];
        if (
            !overwrite
            && (
                lines.Length > 0
                    ? lines[0] != heading
                    : Reports.Report.Files.Any(name => Path.Exists(Path.Combine(folder, name)))
            )
        )
            throw new IOException(
                $"{folder}: it holds the results of another study. "
                    + "Choose another folder, or allow replacing them (--overwrite)."
            );
        foreach (var entry in lines.Skip(1).Select(Parse).OfType<Entry>())
            entries[entry.Key] = entry;

        ImageFileException.Guard(folder, () => Directory.CreateDirectory(folder));
        file = ImageFileException.Guard(path, () =>
            new FileStream(
                path,
                lines.Length > 0 ? FileMode.Append : FileMode.Create,
                FileAccess.Write,
                FileShare.None,
                bufferSize: 0
            )
        );

        // A line that an interruption cut short must not swallow the next.
        Append(lines.Length > 0 ? "" : heading);
    }

    public Entry? Find(string key) => entries.GetValueOrDefault(key);

    public void Add(Entry entry) => Append(JsonSerializer.Serialize(entry, JournalJson.Default.Entry));

    public void Dispose() => file.Dispose();

    private static Entry? Parse(string line)
    {
        try
        {
            return
                JsonSerializer.Deserialize(line, JournalJson.Default.Entry)
                    is { Key: not null, Result: not null, Kernels: not null } entry
                ? entry
                : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private void Append(string line) =>
        ImageFileException.Guard(path, () => file.Write(Encoding.UTF8.GetBytes(line + "\n")));
}
