using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// The one mask of the samples that show the noise. Every reading takes its pages from here, and leaves out their gaps.
/// </summary>
internal static class Usable
{
    /// <summary>A scanner fades its air out over about so many pixels, and the noise with it.</summary>
    private const int Fade = 4;

    /// <summary>The steps to the samples that may stand in for a gap, each together with its opposite.</summary>
    private static readonly (int X, int Y)[] Steps =
    [
        .. from x in Enumerable.Range(-3, 7)
        from y in Enumerable.Range(0, 4)
        where Math.Max(Math.Abs(x), y) > 1 && (y > 0 || x > 0)
        select (x, y),
    ];

    /// <summary>
    /// The page with gaps in place of a flat background and its rim, and with none that are scattered.
    /// </summary>
    public static Page Of(Page page)
    {
        float? flat = Background.Likeliest(page.Original);
        page = flat is { } value ? page.Without(value) : page;
        var faded = flat == 0 ? WithoutFadedAir(page.Original) : null;
        if (faded is not null || page.HasGaps)
        {
            var filled = Filled(faded ?? page.Original);
            var usable = WithoutRims(filled) ?? (faded is null ? filled : Filled(page.Original));
            page = page with { Finite = Gaps.Bridge(usable), Original = usable };
        }
        return page with { Partner = page.Partner is { } partner ? Of(partner) : null };
    }

    /// <summary>The same without some spikes.</summary>
    public static Page Without(Page usable, IEnumerable<Spike> spikes)
    {
        var holed = usable.Original.Clone();
        foreach (var spike in spikes)
            holed[spike.X, spike.Y, spike.Channel] = float.NaN;
        holed = Filled(holed);
        return usable with { Finite = Gaps.Bridge(holed), Original = holed };
    }

    /// <summary>
    /// A bridged gap has no noise. So one with data on two sides takes the mean of its neighbours, plus what a
    /// sample nearby differs from the mean of its own.
    /// </summary>
    private static PlanarImage Filled(PlanarImage image)
    {
        // The neighbours' mean has some noise of its own.
        const float OwnShare = 0.8f;
        var (filled, width) = (image.Clone(), image.Width);
        foreach (var (plane, target) in image.Planes.Zip(filled.Planes))
        {
            bool IsKnown(int x, int y) =>
                (uint)x < (uint)width && (uint)y < (uint)image.Height && float.IsFinite(plane[(y * width) + x]);

            float Around(int x, int y)
            {
                var (sum, count) = (0f, 0);
                for (int i = 0; i < 9; i++)
                {
                    var (u, v) = (x + (i % 3) - 1, y + (i / 3) - 1);
                    if (i != 4 && IsKnown(u, v))
                        (sum, count) = (sum + plane[(v * width) + u], count + 1);
                }

                return sum / count;
            }

            // Each channel makes the same draws, so that a pixel's colours stay together.
            var random = new Random(1);
            for (int at = 0; at < image.Area; at++)
            {
                if (float.IsFinite(plane[at]))
                    continue;
                var (y, x) = Math.DivRem(at, width);
                for (int turn = random.Next(2 * Steps.Length), end = turn + Steps.Length; turn < end; turn++)
                {
                    var (dx, dy) = Steps[turn % Steps.Length];
                    if (!IsKnown(x + dx, y + dy) || !IsKnown(x - dx, y - dy))
                        continue;
                    var (u, v) = turn / Steps.Length % 2 == 0 ? (x + dx, y + dy) : (x - dx, y - dy);
                    float other = plane[(v * width) + u],
                        moved = Around(x, y) + (OwnShare * (other - Around(u, v)));
                    target[at] = float.IsFinite(moved) ? moved : other;
                    break;
                }
            }
        }

        return filled;
    }

    /// <summary>
    /// A copy with gaps where zeros prevail; or null, unless a twentieth of the image holds no other value far and
    /// wide.
    /// </summary>
    private static PlanarImage? WithoutFadedAir(PlanarImage image)
    {
        const float Pure = 0.9999f;
        var zeros = Blur.Of(
            image.Channel(image.Channels / 2).Map(sample => sample == 0 ? 1 : 0),
            Blur.Gaussian(Fade / 2.0)
        );
        if (20 * zeros.Planes[0].Count(share => share > Pure) < image.Area)
            return null;
        return image
            + PlanarImage.Stack([
                .. Enumerable.Repeat(zeros.Map(share => share > 0.5 ? float.NaN : 0), image.Channels),
            ]);
    }

    /// <summary>Widens the wide gaps in place; or gives null, if that would leave less than half of the data.</summary>
    private static PlanarImage? WithoutRims(PlanarImage image)
    {
        // A straight edge shows this share of gaps at the distance Fade, which is 2σ of the blur.
        const float Near = 0.03f;
        var gaps = Gaps.Marks(image, known: 0, unknown: 1);
        float[] shares = Blur.Of(gaps, Blur.Gaussian(Fade / 2.0)).Planes[0];
        if (2 * shares.Count(share => share < Near) < gaps.Plane(0).Count(0f) + Patch.Area)
            return null;
        foreach (float[] plane in image.Planes)
        {
            for (int at = 0; at < image.Area; at++)
                plane[at] = shares[at] < Near ? plane[at] : float.NaN;
        }

        return image;
    }
}
