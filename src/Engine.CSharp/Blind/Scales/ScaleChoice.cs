using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Noise;

namespace NlmToolkit.Engine.Blind;

/// <summary>
/// Gives a layer's pages their plans in turn. A page with detail in its upper octaves gets the usual one. For a faint
/// or oversampled page there is a <see cref="Trial"/>, whose plan then serves while the pages stay alike.
/// </summary>
internal sealed class ScaleChoice(RunOptions run)
{
    /// <summary>A page with a shorter side is too small to be filtered at a quarter of its size.</summary>
    private const int LeastSide = 48;

    /// <summary>
    /// A plan serves so many pages at most, and only while the picture's power moves by less than this factor.
    /// </summary>
    private const int MostPages = 48;
    private const double MostChange = 1.6;

    /// <summary>
    /// After a page that is not faint, only one in so many is looked at, unless σ rises by this factor.
    /// </summary>
    private const int LookEvery = 8;
    private const double MostRise = 1.1;

    private (ScalePlan Plan, Faintness Scene, int Age)? last;
    private int sinceLook;
    private double sigmaAtLook;

    /// <param name="pages">The page, and those after it. They are read only as far as a trial needs them.</param>
    /// <param name="setup">The settings for the page's noise.</param>
    public ScalePlan Next(IEnumerable<(Page Page, LevelMap Levels)> pages, Setup setup)
    {
        var (page, table) = (pages.First(), setup.Settings.Scales);
        if (
            setup.Options.PilotKernel is not null
            || Math.Min(page.Page.Finite.Width, page.Page.Finite.Height) < LeastSide
        )
            return Usual(setup);
        if (last is null && ++sinceLook < LookEvery && setup.Noise.Sigma < MostRise * sigmaAtLook)
            return Usual(setup);
        (sinceLook, sigmaAtLook) = (0, setup.Noise.Sigma);

        // A scene that is just faint enough must not go in and out of it from page to page.
        double leeway = last is null ? 1 : MostChange;
        if (Faintness.Of(page, leeway * table.FaintTop) is not { } scene)
        {
            last = null;
            return Usual(setup);
        }

        double mostTop = setup.IsSkewed || scene.Second < leeway * table.FaintSecond ? table.FaintTop : table.EmptyTop;
        if (!(scene.Top < leeway * mostTop))
            last = null;
        else if (last is var (plan, before, age) && age < MostPages && scene.IsNear(before, MostChange))
            last = (plan, before, age + 1);
        else
            last = (
                new Trial(setup.AtUsualStrength, run)
                    .Fit(pages)
                    .Times(Math.Pow(Math.Min(setup.Options.Strength, 1), 2)),
                scene,
                1
            );
        return last?.Plan ?? Usual(setup);
    }

    /// <summary>
    /// Grain that is wider than a patch looks like picture to it. At half the size it is noise again, so the result's
    /// lower octaves are filtered once more there.
    /// </summary>
    private static ScalePlan Usual(Setup setup)
    {
        const double WorthAPass = 0.03;
        bool isCoarse = setup.Noise.Spectra.Select(setup.Settings.Scales.Leftover).Max() > WorthAPass;
        return ScalePlan.Of(setup.Spectra.Length, (_, octave, source) =>
            source == (isCoarse && octave > 0 ? 2 : 1) ? 1 : 0
        );
    }

    /// <summary>The picture's power in the top octave and in the next, over the noise's.</summary>
    private readonly record struct Faintness(double Top, double Second)
    {
        /// <summary>
        /// A reading may be off by so much in power. The corners of the spectrum then say by how much.
        /// </summary>
        private const double Slack = 0.15;

        /// <summary>
        /// Null if the page shows too little, less than the noise that it is said to have, or too much picture.
        /// </summary>
        public static Faintness? Of((Page, LevelMap Levels) page, double mostTop)
        {
            if (Excerpt.From([page]) is not [_, ..] excerpts)
                return null;
            var rings = new Rings(excerpts, page.Levels.Noise.Spectra[0]);
            double top = rings.Total(Rings.TopOctave..),
                noise = page.Levels.Noise.IsWhite ? Math.Clamp(rings.Mean(^2..), 1 - Slack, 1 + Slack) : 1;
            if (top < 1 - (2 * Slack) || (top / noise) - 1 > mostTop)
                return null;

            // A photograph that is half sky is not faint.
            Excerpt[] busiest = [.. excerpts.OrderByDescending(Busyness).Take((excerpts.Length / 3) + 1)];
            double second = new Rings(busiest, page.Levels.Noise.Spectra[0]).Typical(
                Rings.SecondOctave..Rings.TopOctave
            );
            return new((top / noise) - 1, (second / noise) - 1);
        }

        private static double Busyness(Excerpt excerpt) =>
            Moments.FinestPower(Halving.Of(excerpt.Samples)) / excerpt.Variance;

        public bool IsNear(Faintness other, double factor) =>
            Math.Abs(Math.Log((Math.Max(Second, 0) + Slack) / (Math.Max(other.Second, 0) + Slack))) < Math.Log(factor);
    }
}
