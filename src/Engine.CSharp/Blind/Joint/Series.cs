using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine.Arithmetic;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// The working copy of a series: for each page its bands, whitened and less their means. A pixel that no band knows is
/// zero in all of them.
/// </summary>
internal sealed class Series
{
    private readonly Matrix<double> whitening;
    private readonly RunOptions run;
    private readonly double[] means;

    /// <summary>Takes the pages one at a time, and keeps none of them.</summary>
    public Series(IEnumerable<Page> pages, Matrix<double> whitening, RunOptions run)
    {
        (this.whitening, this.run, means) = (whitening, run, new double[whitening.RowCount]);
        foreach (var page in pages)
        {
            Pages.Add(ChannelAlgebra.Mixed(whitening, page.Finite, run));
            Known.Add(KnownIn(page));
            Count += Spans.Dot(Known[^1].Plane(0), Known[^1].Plane(0));
            for (int band = 0; band < Bands; band++)
                means[band] += Spans.Dot(Pages[^1].Plane(band), Known[^1].Plane(0));
        }

        for (int band = 0; band < Bands; band++)
        {
            means[band] /= Math.Max(Count, 1);
            foreach (var (page, known) in Pages.Zip(Known))
            {
                Spans.Scale(page.Plane(band), 1, (float)-means[band]);
                Spans.Multiply(page.Plane(band), known.Plane(0));
            }
        }
    }

    public List<PlanarImage> Pages { get; } = [];

    /// <summary>For each page, 1 where any band is known, and 0 elsewhere.</summary>
    public List<PlanarImage> Known { get; } = [];

    /// <summary>The number of known pixels.</summary>
    public double Count { get; }

    public int Bands => means.Length;

    /// <summary>One channel as a page to measure or to filter, with gaps where nothing is known.</summary>
    public Page PageOf(PlanarImage channel, int z)
    {
        var holed = Known[z].Plane(0).Contains(0)
            ? channel.Zip(Known[z], (sample, known) => known > 0 ? sample : float.NaN)
            : channel;
        return new(Gaps.Bridge(holed), holed) { Depth = (z + 0.5) / Pages.Count };
    }

    /// <summary>Takes every page back to the bands' own units, in place.</summary>
    public void Restore()
    {
        var back = whitening.Inverse();
        var spare = Pages[0].Blank();
        foreach (var (page, known) in Pages.Zip(Known))
        {
            for (int band = 0; band < Bands; band++)
            {
                Spans.Scale(spare.Plane(band), page.Plane(band), 1, (float)means[band], float.MaxValue);
                Spans.Multiply(spare.Plane(band), known.Plane(0));
                page.Plane(band).Clear();
            }

            ChannelAlgebra.AddMixed(back, spare, page, run);
        }
    }

    private static PlanarImage KnownIn(Page page)
    {
        var known = new PlanarImage(page.Finite.Width, page.Finite.Height);
        var marks = known.Plane(0);
        marks.Fill(page.HasGaps ? 0 : 1);
        foreach (float[] plane in page.HasGaps ? page.Original.Planes : [])
        {
            for (int i = 0; i < marks.Length; i++)
                marks[i] = float.IsFinite(plane[i]) ? 1 : marks[i];
        }

        return known;
    }
}
