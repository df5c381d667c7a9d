using System.Globalization;
using System.Text;
using NlmToolkit.Imaging;

namespace NlmToolkit.Cli.Batches;

internal sealed record BatchItem(string Input, string Output, string? Residual);

/// <summary>Which file goes where. All of it is settled before any work.</summary>
/// <param name="Items">The files, in one order on every machine.</param>
/// <param name="Folders">The folders that the outputs go into, if this is a batch.</param>
/// <param name="PassedOver">Files in the input folders that have no image's extension.</param>
internal sealed record BatchPlan(BatchItem[] Items, string[] Folders, string[] PassedOver)
{
    private static string FormatNames => string.Join(", ", ImageFile.Formats);

    public static BatchPlan Of(string[] inputs, string output, string? residual, string? format)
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
            if (Array.Find([output, residual ?? output], path => ImageFile.FormatOf(path) is null) is { } unknown)
                throw new UsageException(
                    $"{unknown}: its extension names no supported format ({FormatNames}). "
                        + "For a folder, end it with a slash."
                );
            return new BatchPlan([new(only, output, residual)], [], []).Checked();
        }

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

        string[] files = [.. inputs.SelectMany(input => Directory.Exists(input) ? ImageFile.InFolder(input) : [input])];
        if (files.Length == 0)
            throw new IOException(
                $"{string.Join(", ", inputs)}: there is no image here. Folders inside it are not searched."
            );
        string Name(string input) =>
            extension is null ? Path.GetFileName(input) : Path.GetFileNameWithoutExtension(input) + extension;
        BatchItem[] items =
        [
            .. files.Select(input => new BatchItem(
                input,
                Path.Combine(output, Name(input)),
                residual is null ? null : Path.Combine(residual, Name(input))
            )),
        ];
        return new BatchPlan(
            [.. items.OrderBy(item => item.Output, StringComparer.Ordinal)],
            folders,
            [
                .. inputs
                    .Where(Directory.Exists)
                    .SelectMany(Directory.GetFiles)
                    .Where(IsPassedOver)
                    .Order(StringComparer.Ordinal),
            ]
        ).Checked();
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

    private static bool IsPassedOver(string file) =>
        ImageFile.FormatOf(file) is null && !Path.GetFileName(file).StartsWith('.');

    /// <summary>
    /// Names that differ only in case or accents' coding are one file on many disks, so they clash everywhere.
    /// </summary>
    private static string Identity(string path) =>
        Path.GetFullPath(path).Normalize(NormalizationForm.FormC).ToUpperInvariant();

    private BatchPlan Checked()
    {
        var writers = new Dictionary<string, string>();
        foreach (
            var (item, path) in from item in Items
            from path in new[] { item.Output, item.Residual }.OfType<string>()
            select (item, path)
        )
        {
            if (!writers.TryAdd(Identity(path), item.Input))
                throw new UsageException(
                    writers[Identity(path)] == item.Input
                        ? $"{path} would be written twice from {item.Input}."
                        : $"{writers[Identity(path)]} and {item.Input} would both be written to {path}."
                );
        }

        return
            Array.Find(Items, item => writers.GetValueOrDefault(Identity(item.Input), item.Input) != item.Input)
                is { } victim
            ? throw new UsageException(
                $"{victim.Input} is an input, and would be replaced by the result of {writers[Identity(victim.Input)]}."
            )
            : this;
    }
}
