using System.Globalization;
using System.Text;
using NlmToolkit.Imaging;

namespace NlmToolkit.Cli.Batches;

internal sealed record BatchItem(string Input, string Output, string? Residual)
{
    public string[] Written => Residual is null ? [Output] : [Output, Residual];
}

/// <summary>Which file goes where. All of it is settled before any work.</summary>
/// <param name="Items">The files, in one order on every machine.</param>
/// <param name="Folders">The folders that the outputs go into, if this is a batch.</param>
/// <param name="PassedOver">Files in the input folders that have no image's extension.</param>
internal sealed record BatchPlan(BatchItem[] Items, string[] Folders, string[] PassedOver)
{
    private static string FormatNames => string.Join(", ", ImageFile.Formats);

    public static BatchPlan Of(string[] inputs, string output, string? residual, string? format, bool recursive)
    {
        if (
            inputs is [var only]
            && !Directory.Exists(only)
            && !Directory.Exists(output)
            && !Path.EndsInDirectorySeparator(output)
        )
        {
            if (format is not null)
                throw new UsageException(
                    "--format: it serves a batch. The output's extension gives a single file its format."
                );
            if (
                Array.Find([output, residual ?? output], path =>
                    path != "-" && ImageFile.FormatOf(path) is null && !ImageFile.IsPipe(path)
                ) is
                { } unknown
            )
                throw new UsageException(
                    $"{unknown}: its extension names no supported format ({FormatNames}). "
                        + "For a folder, end it with a slash."
                );
            return new BatchPlan([new(only, output, residual)], [], []).Checked();
        }

        if (inputs.Contains("-") || output == "-" || residual == "-")
            throw new UsageException("- stands for one clip or array on a pipe, so it cannot be part of a batch.");
        string[] folders = residual is null ? [output] : [output, residual];
        if (
            Array.Find(folders, path =>
                File.Exists(path) || (!Directory.Exists(path) && ImageFile.FormatOf(path) is not null)
            ) is
            { } file
        )
            throw new UsageException(
                $"{file}: with several inputs or a folder, the output is a folder, and this names a file."
            );
        string? extension = format is null ? null : "." + format.TrimStart('.').ToLowerInvariant();
        if (extension is not null && ImageFile.FormatOf(extension) is null)
            throw new UsageException(
                $"--format: '{format}' is not the extension of a supported format ({FormatNames})."
            );

        string[] outputs = Array.ConvertAll(folders, AtomicFile.RealPath);
        IEnumerable<(string Path, string Name, bool IsTaken)> Files(string input) =>
            Directory.Exists(input)
                ? Inputs
                    .Within(input, recursive, outputs)
                    .Select(path =>
                        (
                            path,
                            Path.GetRelativePath(input, path),
                            ImageFile.FormatOf(path) is not null || Inputs.IsUnreachable(path)
                        )
                    )
                : [(input, Path.GetFileName(input), true)];
        var files = inputs.SelectMany(Files).ToLookup(each => each.IsTaken);
        if (!files[true].Any())
            throw new IOException(
                $"{string.Join(", ", inputs)}: there is no image here."
                    + (recursive ? "" : " Folders inside it are searched with --recursive.")
            );
        var items =
            from each in files[true]
            let name = extension is null
                ? each.Name
                : Path.ChangeExtension(
                    each.Name.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) ? each.Name[..^3] : each.Name,
                    extension
                )
            select new BatchItem(
                each.Path,
                Path.Combine(output, name),
                residual is null ? null : Path.Combine(residual, name)
            );
        string[] passedOver = [.. files[false].Select(each => each.Path).Order(StringComparer.Ordinal)];
        return new BatchPlan(
            [.. items.OrderBy(item => item.Output, StringComparer.Ordinal)],
            folders,
            passedOver
        ).Checked();
    }

    /// <summary>Refuses a plan that would replace a file that every item needs, such as a guide.</summary>
    public BatchPlan Sparing(IEnumerable<string> needed)
    {
        var spared = needed.Select(Identity).ToHashSet();
        return
            Items.SelectMany(item => item.Written).FirstOrDefault(path => spared.Contains(Identity(path))) is { } victim
            ? throw new UsageException($"{victim} is read by this command, and would be replaced.")
            : this;
    }

    /// <summary>Every N-th file from the I-th on, counting from 1.</summary>
    public BatchPlan Shard(string? shard)
    {
        if (shard is null)
            return this;
        int[] parts = Array.ConvertAll(shard.Split('/'), part =>
            int.TryParse(part, NumberStyles.Integer, CultureInfo.InvariantCulture, out int value) ? value : 0
        );
        return parts is [>= 1 and var index, var count] && index <= count
            ? this with
            {
                Items = [.. Items.Where((_, place) => place % count == index - 1)],
            }
            : throw new UsageException($"--shard: write I/N with I from 1 to N, such as 1/4, not '{shard}'.");
    }

    /// <summary>
    /// Names that differ only in case or accents' coding are one file on many disks, so they clash everywhere.
    /// </summary>
    private static string Identity(string path)
    {
        try
        {
            return AtomicFile.RealPath(path).Normalize(NormalizationForm.FormC).ToUpperInvariant();
        }
        catch (Exception error) when (error is ImageFileException or ArgumentException)
        {
            // Such a file fails in its turn, and stops no other.
            return path;
        }
    }

    private BatchPlan Checked()
    {
        var writers = new Dictionary<string, string>();
        var items = Array.FindAll(Items, item => !Inputs.IsUnreachable(item.Input));
        foreach (var (item, path) in items.SelectMany(item => item.Written, (item, path) => (item, path)))
        {
            if (writers.TryAdd(Identity(path), item.Input))
                continue;
            string other = writers[Identity(path)];
            throw new UsageException(
                other == item.Input
                    ? $"{path} would be written twice from {other}."
                    : $"{other} and {item.Input} would both be written to {path}."
            );
        }

        // Only its own result may replace an input.
        foreach (var item in items.Where(item => Identity(item.Input) != Identity(item.Output)))
        {
            if (writers.TryGetValue(Identity(item.Input), out string? source))
                throw new UsageException(
                    $"{item.Input} is an input, and would be replaced by the "
                        + $"{(source == item.Input ? "residual" : "result")} of {source}."
                );
        }

        return this;
    }
}
