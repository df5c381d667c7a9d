namespace NlmToolkit.Imaging.Shapes;

/// <summary>
/// One array of a file, with its axes as tifffile, nibabel, astropy or NumPy reports them. Its pages, its bands, its
/// depth and the number of a channel axis all follow from this.
/// </summary>
/// <param name="Axes">In the order in which they are stored: the last changes fastest.</param>
internal sealed record Shape(Axis[] Axes)
{
    /// <summary>Whether its usual reader leaves out the axes of length 1, as for ImageJ and OME files.</summary>
    public bool IsSqueezed { get; init; }

    /// <summary>Whether its usual reader lists the fastest axis first, as for NIfTI.</summary>
    public bool IsReversed { get; init; }

    public int Pages => Axes.Where(axis => axis.Storage == Storage.Pages).Aggregate(1, (all, axis) => all * axis.Size);

    /// <summary>The indices of the axes that its usual reader reports, in that reader's order.</summary>
    public int[] Reported
    {
        get
        {
            var kept = Indices(axis => !IsSqueezed || axis.Size > 1 || axis.Meaning is Meaning.Row or Meaning.Column);
            return [.. IsReversed ? kept.Reverse() : kept];
        }
    }

    /// <summary>Whether each stored page is one image, with its rows, its columns and its colours.</summary>
    public bool HasImagesAsPages =>
        Array.TrueForAll(Axes, axis =>
            axis.Size == 1
            || (
                axis.Storage == Storage.Planes
                    ? axis.Meaning == Meaning.Color
                    : axis.IsInImage == (axis.Storage != Storage.Pages)
            )
        );

    /// <summary>The pages of one volume. It runs along the slices, or along time where there is one slice.</summary>
    public PageRun Depth
    {
        get
        {
            if (Longer(Meaning.Slice).Length == 0 && Longer(Meaning.Unnamed).Length > 1)
                throw new InvalidDataException(
                    "its description has several axes without names, so its volumes cannot be told apart. "
                        + "Save it with its axes."
                );
            Meaning[] byPreference = [Meaning.Slice, Meaning.Unnamed, Meaning.Time, Meaning.Other];
            return byPreference.Select(Longer).FirstOrDefault(found => found.Length > 0) is [.., var index]
                ? new(StrideOf(index), Axes[index].Size)
                : PageRun.Single;
        }
    }

    /// <summary>
    /// The pages of one scene's bands. A scan's further axes, which follow one another, count as one.
    /// </summary>
    public PageRun Bands =>
        (Longer(Meaning.Channel).TakeLast(1).Concat(Longer(Meaning.Volume)).ToArray()) is [.., var fastest] bands
            ? new(StrideOf(fastest), bands.Aggregate(1, (all, index) => all * Axes[index].Size))
            : PageRun.Single;

    /// <summary>The axes of its pages by their public names, the fastest first.</summary>
    public IEnumerable<(string Name, int Size)> PageAxes =>
        from index in Indices(axis => axis.Storage == Storage.Pages).Reverse()
        let axis = Axes[index]
        select (
            axis.Meaning switch
            {
                Meaning.Unnamed => nameof(Meaning.Slice),
                Meaning.Other => $"Axis {index}",
                var named => named.ToString(),
            },
            axis.Size
        );

    /// <summary>How many pages lie between two entries of an axis that is stored as pages.</summary>
    public int StrideOf(int index) => new Shape(Axes[(index + 1)..]).Pages;

    public IEnumerable<int> Indices(Func<Axis, bool> isWanted) =>
        Enumerable.Range(0, Axes.Length).Where(index => isWanted(Axes[index]));

    /// <summary>
    /// This shape with its bands along a reported axis, counted as NumPy does. If that was taken for rows or columns,
    /// the two fastest of the other axes become those.
    /// </summary>
    public Shape WithBandsAlong(int number)
    {
        int[] reported = Reported;
        if (reported.Length < 3 || number < -reported.Length || number >= reported.Length)
            throw new InvalidDataException(
                $"it has {reported.Length} axes, so axis {number} cannot hold the bands of an image."
            );
        int chosen = reported[number < 0 ? number + reported.Length : number];
        bool isInGrid = Axes[chosen].Meaning is Meaning.Row or Meaning.Column;
        if (isInGrid && Longer(Meaning.Color).Length > 0)
            throw new InvalidDataException($"axis {number} lies between rows and channels. Move it to the front.");

        Axis[] axes = Array.ConvertAll(Axes, axis =>
            axis.IsBand || (isInGrid && axis.IsInImage) ? axis with { Meaning = Meaning.Other } : axis
        );
        axes[chosen] = axes[chosen] with { Meaning = Meaning.Channel };
        if (isInGrid)
        {
            int[] grid =
            [
                .. reported.Except([chosen]).OrderBy(index => (axes[index].Size > 1, index)).TakeLast(2).Order(),
            ];
            axes[grid[0]] = axes[grid[0]] with { Meaning = Meaning.Row };
            axes[grid[1]] = axes[grid[1]] with { Meaning = Meaning.Column };
        }

        return this with
        {
            Axes = axes,
        };
    }

    private int[] Longer(Meaning meaning) => [.. Indices(axis => axis.Meaning == meaning && axis.Size > 1)];
}

/// <summary>Pages that lie Stride apart, of which there are Length.</summary>
internal readonly record struct PageRun(int Stride, int Length)
{
    public static PageRun Single => new(1, 1);

    /// <summary>How many pages lie between a page and the first of its run.</summary>
    public int OffsetOf(int page) => page / Stride % Length * Stride;
}
