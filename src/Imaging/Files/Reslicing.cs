using NlmToolkit.Engine;

namespace NlmToolkit.Imaging;

/// <summary>
/// Turns a volume whose slices lie along its first or second axis, so that they become its pages. Such a volume is held
/// in memory whole.
/// </summary>
/// <param name="Axis">0 if each column of the file's pages is a slice, and 1 if each row is.</param>
/// <param name="Spacing">The distance between those slices, in their own pixels.</param>
internal sealed record Reslicing(int Axis, double Spacing)
{
    public int Slices(PlanarImage page) => Axis == 0 ? page.Width : page.Height;

    public IEnumerable<PlanarImage> Apply(Filter filter, Volume volume, RunOptions run)
    {
        var turned = new Volume(Turn([.. volume.Pages]))
        {
            Spacing = Spacing,
            SigmaMap = volume.SigmaMap is { } map ? Turn(map) : null,
        };
        return Back([.. filter.ApplyTo(turned, run)]);
    }

    /// <summary>The reverse of <see cref="Turn"/>.</summary>
    public PlanarImage[] Back(PlanarImage[] slices) => Axis == 0 ? Turn(Turn(slices)) : Turn(slices);

    /// <summary>
    /// A slice keeps the other two axes in their order. So along the first axis this is a cycle of three, and along the
    /// second a swap.
    /// </summary>
    public PlanarImage[] Turn(IReadOnlyList<PlanarImage> pages)
    {
        var (slices, width) = Axis == 0 ? (pages[0].Width, pages[0].Height) : (pages[0].Height, pages[0].Width);
        PlanarImage[] turned =
        [
            .. Enumerable.Range(0, slices).Select(_ => PlanarImage.Uninitialized(width, pages.Count, 1)),
        ];
        for (int z = 0; z < pages.Count; z++)
        {
            for (int slice = 0; slice < slices; slice++)
            {
                var row = turned[slice].Row(z);
                for (int i = 0; i < width; i++)
                    row[i] = Axis == 0 ? pages[z][slice, i] : pages[z][i, slice];
            }
        }

        return turned;
    }
}
