using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// Holds the meter's reading to the data's own spectrum, with no network. The noise cannot be stronger than the data at
/// any frequency. And where the data is nothing but noise, the noise is as strong as the data.
/// </summary>
internal sealed class SecondReading
{
    /// <summary>The outer spectrum is flat if its rings' powers are within this factor of one another.</summary>
    private const double Flatness = 1.15;

    /// <summary>
    /// White noise is raised to a flat spectrum in part from the first ratio of powers, and fully from the second.
    /// </summary>
    private const double LeastExcess = 1.08,
        ClearExcess = 1.14;

    /// <summary>
    /// A reading is impossible if the data has less than this share of its power: in the corners, or in any ring below
    /// the top octave, which compression empties.
    /// </summary>
    private const double LeastOuterShare = 0.85,
        LeastRingShare = 0.65;

    /// <summary>
    /// Correlated noise is raised by no more than the second times the factor of the top octave. Where the data rises
    /// above that, some of it is picture, and the factor is at most the first.
    /// </summary>
    private const double MostRaise = 2.4,
        MostTilt = 1.35;

    /// <summary>The rings within the second octave are raised by no more than this times its own factor.</summary>
    private const double InnerTilt = 1.2;

    /// <summary>
    /// Where the data's power still falls by this factor into the corners, the noise is at most this share of theirs.
    /// </summary>
    private const double SteepFall = 1.4,
        BelowTexture = 0.7;

    /// <summary>
    /// Kurtosis of the second differences up to this is chance. Up to the second, it may be the picture's.
    /// </summary>
    private const double LeastKurtosis = 0.15,
        ClearKurtosis = 0.8;

    /// <summary>
    /// The second differences keep this share of the samples' kurtosis: the sum of their taps' fourth powers.
    /// </summary>
    private const double KurtosisKept = 0.25;

    /// <summary>
    /// A scene is crowded if its power is so many times the noise's at middle frequencies, and even its calmest patches
    /// are so skewed. Those then show faint stars, since noise that was blurred is symmetric.
    /// </summary>
    private const double Crowding = 6,
        CrowdedSkewness = 0.45;

    /// <summary>Rounding twice, as when a whole-numbered image is resampled, leaves less variance than this.</summary>
    private const double MostRounding = 0.25;

    /// <summary>
    /// White noise is lowered only if even the busier excerpts have less than this share of its power.
    /// </summary>
    private const double MostBusyShare = 0.96;

    private const int FirstOuter = 5;

    private static readonly Range Outer = (FirstOuter + 1)..,
        Corners = ^1..,
        Middle = Rings.SecondOctave..FirstOuter;

    private readonly NoiseModel model;
    private readonly IReadOnlyList<Page> pages;
    private readonly Excerpt[] excerpts;
    private readonly Rings rings;
    private double? finestKurtosis;

    private SecondReading(NoiseModel model, IReadOnlyList<Page> pages, Excerpt[] excerpts) =>
        (this.model, this.pages, this.excerpts, rings) = (model, pages, excerpts, new(excerpts, model.Spectra[0]));

    /// <summary>
    /// Whether white noise, and not just the rounding of whole numbers, fills the outer spectrum. Whatever lies on that
    /// is more likely a soft texture than a second noise, unless a camera's processing has made it.
    /// </summary>
    private bool HasWhiteFloor => model.Spectra.Length == 1 && IsFlatFrom(FirstOuter + 1) && !HasOnlyRounding;

    private bool HasOnlyRounding =>
        model.Range.IsWhole && Power(Rings.Count - 1) * model.Sigma * model.Sigma < MostRounding;

    /// <summary>That of the second differences, where those are all noise; otherwise 0.</summary>
    private double FinestKurtosis => finestKurtosis ??= IsFlat ? Moments.OfFinest(excerpts).Kurtosis : 0;

    private bool IsFlat => IsFlatFrom(FirstOuter);

    /// <summary>The reading, corrected where the pages show it to be wrong.</summary>
    public static NoiseModel Checked(NoiseModel read, IReadOnlyList<Page> pages, bool isFamilyNamed)
    {
        if (!isFamilyNamed && read.Probabilities.Likeliest == NoiseFamily.Gaussian && ToneLaw.HasCountedZeros(read))
            read = read with { Probabilities = Probabilities.Certain(NoiseFamily.Poisson) };
        if (read.Sigma > 0)
            return Of(read, pages) is { } first ? (isFamilyNamed ? first : first.WithBetterCurve()).Corrected() : read;

        // The meter found nothing, as it may under sparse photons. But only noise is flat over two octaves.
        var guess = read.Range.Span > 0 ? Of(read with { Sigma = read.Range.Span }, pages) : null;
        return guess?.IsFlatFrom(Rings.SecondOctave) == true ? guess.AsWhite(Outer) : read;
    }

    private static SecondReading? Of(NoiseModel model, IReadOnlyList<Page> pages) =>
        Excerpt.From([.. pages.Select(page => (page, new LevelMap(model.AtDepth(page.Depth), null)))]) is [_, ..] found
            ? new(model, pages, found)
            : null;

    /// <summary>The data's own power in a ring.</summary>
    private double Power(int ring) => rings.Typical(ring..(ring + 1)) * rings.Expected(ring..(ring + 1));

    /// <summary>Whether some rings surely have less than a share of the model's power.</summary>
    private bool IsBelow(Range some, double share) => rings.Typical(some) * (1 + (2 * rings.Error(some))) < share;

    private bool IsFlatFrom(int first)
    {
        double[] powers = [.. Enumerable.Range(first, Rings.Count - first).Select(Power)];
        return powers.Max() < (Flatness + (2 * rings.Error(Corners))) * powers.Min()
            && rings.Mean(Outer) < 2 * rings.Typical(Outer);
    }

    /// <summary>
    /// Where the finest detail is all noise, the right law of σ leaves it nearest to Gaussian. The meter sees only
    /// whole patches, and misses a law that shows on stars or atoms.
    /// </summary>
    private SecondReading WithBetterCurve()
    {
        const double Uneven = 0.5,
            Better = 0.7;
        if (model.Probabilities.Likeliest == NoiseFamily.Rician)
            return (IsFlat && new ToneLaw(model, excerpts).RisesAboveAir() ? Of(WithOwnCurve(), pages) : null) ?? this;
        double kurtosis = FinestKurtosis;
        var other = kurtosis > Uneven ? Of(WithOwnCurve(), pages) : null;
        return other is not null && Moments.OfFinest(other.excerpts).Kurtosis < Better * kurtosis ? other : this;
    }

    private NoiseModel Corrected()
    {
        bool isImpossible = Enumerable.Range(0, Rings.TopOctave).Any(ring => IsBelow(ring..(ring + 1), LeastRingShare));
        bool fallsOn = rings.Typical(^2..^1) > SteepFall * rings.Typical(Corners);
        bool mayBeCompressed = model.Spectra.Length > 1 && model.Range is { IsWhole: true, High: <= byte.MaxValue };
        if (fallsOn && !mayBeCompressed && rings.Typical(Corners) < 1 && rings.Expected(Corners) > BelowTexture)
            return model with
            {
                Sigma = model.Sigma * Math.Sqrt(BelowTexture * rings.Typical(Corners)),
                IsHidden = true,
            };
        if (model.IsWhite)
            return Leveled();

        // Under a reconstruction's smooth noise there may be a floor that the meter rightly left out.
        bool readsFloor = rings.Typical(Corners) < MostRaise;
        if (
            IsFlat ? isImpossible || HasWhiteFloor : HasWhiteFloor && readsFloor && rings.Typical(Middle) > Crowding / 2
        )
            return AsWhite(Outer);
        if (rings.Typical(Middle) > Crowding && readsFloor && !HasOnlyRounding && CalmSkewness() > CrowdedSkewness)
            return AsWhite(Corners);
        return isImpossible ? (Of(WithOwnCurve(), pages) ?? this).Lowered() : Raised();
    }

    /// <summary>The meter reads past heavy tails, and so too low. On fine texture it may read too high.</summary>
    private NoiseModel Leveled()
    {
        var (excess, kurtosis) = (rings.Mean(Outer), FinestKurtosis);
        bool isTooHigh = IsBelow(Corners, LeastOuterShare) && rings.Busy < MostBusyShare,
            isInDoubt = IsFlat && (isTooHigh || excess > LeastExcess || kurtosis > LeastKurtosis);
        if (isInDoubt && new FinestPowers(excerpts) is { IsPatchy: true } finest)
            (excess, kurtosis) = (Math.Min(excess, finest.Calm), kurtosis < ClearKurtosis ? 0 : kurtosis);
        double factor = IsFlat ? double.Lerp(1, excess, Knots.Ramp(excess, LeastExcess, ClearExcess)) : 1;
        if (isTooHigh)
            factor = IsFlat ? Math.Min(excess, 1) : rings.Typical(Corners);
        return model with
        {
            Sigma = model.Sigma * Math.Sqrt(factor),
            Kurtosis = kurtosis / KurtosisKept * Knots.Ramp(kurtosis, LeastKurtosis, 2 * LeastKurtosis),
        };
    }

    /// <summary>White noise, at the level of some rings.</summary>
    private NoiseModel AsWhite(Range some)
    {
        var white = WithOwnCurve() with { Spectra = Array.ConvertAll(model.Spectra, _ => Spectrum.White) };
        var again = Of(white, pages) ?? this;
        white = white with { Sigma = white.Sigma * Math.Sqrt(again.rings.Typical(some)) };
        return Of(white, pages)?.Leveled() ?? white;
    }

    /// <summary>
    /// The meter took picture for noise. What is left to it is no stronger than at any lower frequency.
    /// </summary>
    private NoiseModel Lowered()
    {
        var factors = new double[Rings.Count];
        double ceiling = double.PositiveInfinity;
        for (int ring = 0; ring < factors.Length; ring++)
        {
            var own = ring..(ring + 1);
            ceiling = Math.Min(ceiling, Power(ring) * (1 + (2 * rings.Error(own))));
            factors[ring] = Math.Min(Math.Min(ceiling, Power(ring)) / rings.Expected(own), 1);
        }

        return Shaped(factors);
    }

    /// <summary>
    /// A picture is neither Gaussian nor alike all over. So where the second octave is both, it is noise, and so is the
    /// top one. The lower frequencies, where the picture is, follow it.
    /// </summary>
    private NoiseModel Raised()
    {
        const double FaintRing = 0.1;
        double top = rings.Typical(Rings.TopOctave..FirstOuter),
            most = MostTilt * top;
        bool isPlateau = rings.Typical(Rings.SecondOctave..Rings.TopOctave) < MostTilt * most;
        most = isPlateau ? most : Math.Min(most, MostRaise);
        double Own(int ring) => Math.Min(rings.Typical(ring..(ring + 1)), most);
        if (top > most || Own(Rings.SecondOctave) < LeastExcess)
            return model;
        var (skewness, kurtosis) = Moments.OfOctave(excerpts, octave: 1);
        double belief = Knots.Ramp(Math.Abs(kurtosis), 0.5, 0.25) * Knots.Ramp(Math.Abs(skewness), 0.3, 0.2);
        double Factor(int ring) => rings.Expected(ring..(ring + 1)) < FaintRing ? 1 : Own(ring);
        return belief > 0
            ? Shaped([
                .. Enumerable
                    .Range(0, Rings.Count)
                    .Select(ring =>
                        Math.Pow(
                            ring < Rings.SecondOctave
                                ? Math.Min(Own(ring), InnerTilt * Own(Rings.SecondOctave))
                                : Factor(ring),
                            belief
                        )
                    ),
            ])
            : model;
    }

    private NoiseModel Shaped(double[] factors)
    {
        double[] middles = [.. Enumerable.Range(0, Rings.Count).Select(Rings.Middle)];
        return model.WithSpectra(
            (spectrum, _) => spectrum.Times(frequency => Knots.Interpolate(middles, factors, frequency))
        );
    }

    private NoiseModel WithOwnCurve() =>
        new ToneLaw(model, excerpts).Fitted() with
        {
            Error = Math.Min(model.Error, rings.Error(Corners)),
        };

    /// <summary>The median skewness of the calmest tenth of the patches.</summary>
    private double CalmSkewness()
    {
        int across = excerpts[0].Side / Patch.Side;
        return (
            from excerpt in excerpts
            from index in Enumerable.Range(0, across * across)
            select new Patch(excerpt.Samples, index % across * Patch.Side, index / across * Patch.Side)
        )
            .Where(patch => patch.Variance > 0)
            .OrderBy(patch => patch.Variance)
            .Take((excerpts.Length * across * across / 10) + 1)
            .Select(patch =>
                patch.Samples.Average(sample => Math.Pow(sample - patch.Tone, 3)) / Math.Pow(patch.Variance, 1.5)
            )
            .DefaultIfEmpty()
            .UpperMedian();
    }
}
