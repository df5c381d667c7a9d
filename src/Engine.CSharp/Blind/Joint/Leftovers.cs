using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine.Arithmetic;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;
using NlmToolkit.Engine.Spots;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Searches what the components left of a series for what is rare: by <see cref="LocalRank"/> across the bands, and
/// then by the <see cref="SpotTest"/> in each band, for what shows in that one alone, and last in each pixel across its
/// bands, for what shows at that place alone.
/// </summary>
/// <param name="series">What is left. It is replaced by what is found.</param>
/// <param name="axes">The components' axes, a row for each.</param>
/// <param name="levels">The noise level at each pixel of each page.</param>
/// <param name="spectrum">How the noise is correlated in space.</param>
/// <param name="run">How the work is run.</param>
internal sealed class Leftovers(
    Series series,
    Matrix<double> axes,
    PlanarImage[] levels,
    Spectrum spectrum,
    RunOptions run
)
{
    /// <summary>In one of the <see cref="UnusualBands"/>, a spot needs so much less of a score.</summary>
    private const double UnusualCredit = 1.5;

    /// <summary>Does so, and keeps a share of the rest too.</summary>
    public void Sift(double kept)
    {
        double kurtosis = Kurtosis();
        if (Knots.Ramp(kurtosis, 0, 0.5) is > 0 and var tails)
            Scheduler.For(series.Pages.Count * series.Bands, run.Silent(), i =>
                CutTails(series.Pages[i / series.Bands].Channel(i % series.Bands), (float)tails)
            );

        var deviations = Template
            .Dots.SelectMany(dot => dot.Lines.Append(dot))
            .ToDictionary(
                each => each,
                each => (float)(each.TailFactor(kurtosis) * Math.Sqrt(spectrum.VarianceAfter(each.Gain)))
            );
        var noise = new SpotNoise((template, _) => deviations[template], (_, _) => 1, HasImpulses: false);
        SpotNoise[] noises = Array.ConvertAll(UnusualBands.Shares(series, levels, run), share =>
            noise with
            {
                Credit = (float)(share * UnusualCredit),
            }
        );
        var found = new LocalRank(series, levels, spectrum.Redundancy, run).Found().Index();
        var alone = run with { Threads = 1, Progress = null };
        foreach (var (near, center) in Slab.Windows(found, SpotTest.PageReach))
        {
            SpotPage[] PagesOf(int band) =>
                Array.ConvertAll(near, page => new SpotPage(
                    series.Pages[page.Index].Channel(band),
                    page.Item.Channel(band)
                )
                {
                    SigmaMap = levels[page.Index],
                });
            Scheduler.For(series.Bands, run.Silent(), band => SpotTest.Run(PagesOf(band), center, noises[band], alone));

            // A page is done when no later test reaches it.
            bool isLast = near[center].Index == series.Pages.Count - 1;
            foreach (var (z, page) in near.Take(isLast ? near.Length : center + 1 - SpotTest.PageReach))
            {
                FindPixels(series.Pages[z], page, levels[z]);
                TakeBackCopies(series.Pages[z], page, levels[z]);
                Replace(series.Pages[z], page, (float)kept);
            }
        }
    }

    /// <summary>
    /// Moves each sample a share of the way into the range of its neighbours. Under heavy tails a single one proves
    /// nothing, and a feature lifts several.
    /// </summary>
    private static void CutTails(PlanarImage band, float share)
    {
        var (lines, width) = (new float[3 * (band.Width + 2)], band.Width + 2);
        var before = band.Clone();
        ReadOnlySpan<int> neighbors = [0, 1, 2, width, width + 2, 2 * width, (2 * width) + 1, (2 * width) + 2];
        for (int y = 0; y < band.Height; y++)
        {
            for (int dy = 0; dy < 3; dy++)
                Borders.Read(before, 0, -1, y + dy - 1, lines.AsSpan(dy * width, width));
            var row = band.Row(y);
            for (int x = 0; x < row.Length; x++)
            {
                var (low, high) = (float.MaxValue, float.MinValue);
                foreach (int offset in neighbors)
                    (low, high) = (float.MinNative(low, lines[x + offset]), float.MaxNative(high, lines[x + offset]));
                row[x] = float.Lerp(row[x], float.ClampNative(row[x], low, high), share);
            }
        }
    }

    /// <summary>
    /// That of the noise, as the median over some bands of the middle page. What is really there is in few of them.
    /// </summary>
    private double Kurtosis()
    {
        const int Probed = 7;
        const double Chance = 0.2;
        int z = series.Pages.Count / 2;
        float[] SamplesOf(int band) =>
            [
                .. (series.Pages[z].Channel(band) / levels[z])
                    .Planes[0]
                    .Where((_, at) => series.Known[z].Planes[0][at] > 0),
            ];
        double found = Enumerable
            .Range(0, Probed)
            .Select(i => Moments.Of([SamplesOf(((2 * i) + 1) * series.Bands / (2 * Probed))]).Kurtosis)
            .UpperMedian();
        return Math.Max(found - Chance, 0);
    }

    /// <summary>
    /// Under noise alone, the cube root of a pixel's energy is nearly Gaussian (Wilson and Hilferty). A pixel that
    /// stands out of that, and of the pixels around it, keeps as much of its course as is not noise.
    /// </summary>
    private void FindPixels(PlanarImage left, PlanarImage found, PlanarImage level)
    {
        const double LeastScore = 3.5,
            FullScore = 4.5,
            Surround = 3;
        var rest = left - found;
        var roots = (ChannelAlgebra.SumOfSquares(rest) / (series.Bands * level * level)).Map(MathF.Cbrt);
        var ratios = roots.Zip(Blur.Of(roots, Blur.Gaussian(Surround)), (own, usual) => own / Math.Max(usual, 1));
        double deviation = Math.Max(
            Math.Sqrt(2.0 / (9 * series.Bands)),
            Ranks.DeviationPerMedian
                * ratios.Planes[0].Where(ratio => ratio > 1).Select(ratio => ratio - 1).DefaultIfEmpty().UpperMedian()
        );
        var shares = ratios.Map(ratio =>
            ratio > 1
                ? (float)(
                    Knots.Ramp((ratio - 1) / deviation, LeastScore, FullScore) * Math.Sqrt(1 - Math.Pow(ratio, -3))
                )
                : 0
        );
        for (int band = 0; band < found.Channels; band++)
            Spans.AddProducts(found.Plane(band), rest.Plane(band), shares.Plane(0));
    }

    /// <summary>
    /// The components kept a part of whatever is found, and spread that over all the bands. There, what is still left
    /// along their axes is the copies with the opposite sign, so it is added.
    /// </summary>
    private void TakeBackCopies(PlanarImage left, PlanarImage found, PlanarImage level)
    {
        // A finding counts from the one length across the bands to the other, in σ.
        const double Faint = 0.5,
            Clear = 1.5,
            Smoothing = 0.8;
        var shares = ChannelAlgebra
            .SumOfSquares(found)
            .Zip(level, (squares, sigma) => (float)Knots.Ramp(Math.Sqrt(squares) / sigma, Faint, Clear));
        var copies = Blur.Of(
            ChannelAlgebra.Mixed(axes, left, run) - ChannelAlgebra.Mixed(axes, found, run),
            Blur.Gaussian(Smoothing)
        );
        for (int axis = 0; axis < copies.Channels; axis++)
            Spans.Multiply(copies.Plane(axis), shares.Plane(0));
        ChannelAlgebra.AddMixed(axes.Transpose(), copies, found, run);
    }

    private static void Replace(PlanarImage left, PlanarImage found, float kept)
    {
        for (int band = 0; band < left.Channels; band++)
        {
            Spans.Scale(left.Plane(band), kept);
            Spans.Add(left.Plane(band), found.Plane(band), 1 - kept);
        }
    }
}
