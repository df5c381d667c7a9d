using System.Globalization;
using System.Text.RegularExpressions;

namespace NlmToolkit.Imaging.Tiff;

/// <summary>Reads a hyperstack's axes from its description, as ImageJ, OME and tifffile write it.</summary>
internal static class StackAxes
{
    /// <summary>The number of images that an ImageJ description claims; 0 for any other description.</summary>
    public static int ImageJCount(string description) =>
        description.StartsWith("ImageJ=", StringComparison.Ordinal) ? Number(description, @"\nimages=") : 0;

    /// <summary>
    /// The samples in the whole stack, if tifffile says that it listed only the first plane; otherwise 0.
    /// </summary>
    public static long TruncatedSamples(string description) =>
        Regex.IsMatch(description, @"""truncated"":\s*true")
            ? (long)Shape(description).Aggregate(1.0, (product, size) => product * size)
            : 0;

    /// <summary>A volume runs along Z, or along time where there is one slice. Channels are never mixed.</summary>
    public static (int Stride, int Length) Of(string description, int pages)
    {
        var axes = Axes(description, pages);
        if (axes.Aggregate(1.0, (product, axis) => product * axis.Size) != pages)
            throw new InvalidDataException(
                $"its description does not give one series of {pages} pages, so its volumes cannot be told "
                    + "apart. Denoise it page by page."
            );
        char along = axes.Exists(axis => axis is { Name: 'Z', Size: > 1 }) ? 'Z' : 'T';
        if (axes.Count(axis => axis.Name == 'Z' && axis.Size > 1) > 1)
            throw new InvalidDataException(
                "its description has several axes without names, so its volumes cannot be told apart. "
                    + "Save it with its axes."
            );
        return (
            axes.TakeWhile(axis => axis.Name != along).Aggregate(1, (product, axis) => product * axis.Size),
            Math.Max(1, axes.Find(axis => axis.Name == along).Size)
        );
    }

    public static (string Name, int Size)[] Named(string description, int pages) =>
        [
            .. Axes(description, pages)
                .Select(axis =>
                    (
                        axis.Name switch
                        {
                            'C' => "Channel",
                            'T' => "Time",
                            'Z' => "Slice",
                            _ => $"{axis.Name}",
                        },
                        axis.Size
                    )
                ),
        ];

    /// <summary>The axis that changes fastest comes first.</summary>
    private static List<(char Name, int Size)> Axes(string description, int pages)
    {
        if (ImageJCount(description) > 0)
        {
            int channels = Number(description, @"\nchannels="),
                slices = Number(description, @"\nslices="),
                frames = Number(description, @"\nframes=");
            return channels == 1 && slices == 1 && frames == 1
                ? [('Z', pages)]
                : [('C', channels), ('Z', slices), ('T', frames)];
        }

        if (Regex.Match(description, "DimensionOrder=[\"']XY([CZT]{3})") is { Success: true } ome)
        {
            int together = Number(description, "SamplesPerPixel=[\"']");
            return
            [
                .. ome.Groups[1]
                    .Value.Select(name =>
                        (name, Number(description, $@"\bSize{name}=[""']") / (name == 'C' ? together : 1))
                    ),
            ];
        }

        // tifffile's shape, outermost first. The axes that multiply to the page count are those of the pages.
        int[] sizes = Shape(description);
        string names = Regex.Match(description, @"""axes""\s*:\s*""(\w+)""").Groups[1].Value.ToUpperInvariant();
        var axes = new List<(char Name, int Size)>();
        for (long product = 1; axes.Count < sizes.Length && product < pages; product *= axes[0].Size)
            axes.Insert(
                0,
                (
                    axes.Count < names.Length && names[axes.Count] is not ('Q' or 'I') ? names[axes.Count] : 'Z',
                    sizes[axes.Count]
                )
            );
        return axes.Exists(axis => axis.Name is 'Z' or 'T' or 'C') ? axes : [('Z', pages)];
    }

    /// <summary>The shape in tifffile's JSON, whose keys come in any order, or in its older shape=(…).</summary>
    private static int[] Shape(string description) =>
        [
            .. Regex
                .Match(description, @"(?:[{,]\s*""shape""\s*:\s*\[|^shape=\()(?>\s*([0-9]{1,9})\s*,?)+[\])]")
                .Groups[1]
                .Captures.Select(size => int.Parse(size.Value, CultureInfo.InvariantCulture)),
        ];

    /// <summary>The positive number after a pattern, or 1.</summary>
    private static int Number(string description, string before) =>
        Regex.Match(description, before + @"([0-9]{1,9})") is { Success: true } match
            ? Math.Max(1, int.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture))
            : 1;
}
