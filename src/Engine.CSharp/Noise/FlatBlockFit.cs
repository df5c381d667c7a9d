namespace NlmToolkit.Engine.Noise;

/// <summary>
/// Fits a noise model to the flattest blocks, allowing for the noise that clipping has taken from each.
/// </summary>
internal sealed class FlatBlockFit(List<Block> blocks, SampleRange range)
{
    private const int ToneBins = 6;
    private readonly int channels = blocks[0].Means.Length;

    /// <summary>For each block and channel, what scales its noise to that of an unclipped middle tone.</summary>
    private readonly double[][] gains = [.. blocks.Select(block => Array.ConvertAll(block.Means, _ => 1.0))];

    /// <summary>From 0 where the flat blocks look like texture, to 1 where they look like noise.</summary>
    private double likeness;

    public NoiseModel Fit(Impulses impulses)
    {
        var tones = new ToneNoise[channels];
        int[] usable = [.. Enumerable.Range(0, blocks.Count)];
        (int Block, int Half)[] flat = [],
            flattest = [];

        // The level decides how much was clipped, and that corrects the level.
        for (int round = 0; round < 4; round++)
        {
            flat = Flattest(usable, 0.1);
            flattest = Flattest(usable, 0.02);
            likeness = LikenessToNoise(Flattest(usable, 0.3), flat, flattest);
            for (int channel = 0; channel < channels; channel++)
            {
                tones[channel] = tones[channel] with
                {
                    Variance = NoiseModel.Variance(Floor(flat, flattest, Only(channel))),
                };
                if (round == 2)
                    tones[channel] = FitTone(usable, channel, tones[channel].Variance);
            }

            if (round < 3)
                usable = Correct(tones);
        }

        var spectrum = new double[channels][];
        for (int axis = 0; axis < channels; axis++)
            spectrum[axis] = Array.ConvertAll(Floor(flat, flattest, Axis(axis)), Math.Sqrt);
        return new(range, tones, spectrum, impulses);
    }

    /// <summary>
    /// The part of the flat blocks' power that is noise. Noise is everywhere, so the very flattest blocks must show
    /// most of it too. Texture grows with scale, so the noise counts as white until the middle octave is clearly
    /// stronger, and each octave is held to the growth that cameras show.
    /// </summary>
    private double[] Floor((int Block, int Half)[] flat, (int Block, int Half)[] flattest, double[] shares)
    {
        double[] powers =
        [
            .. Powers(flat, shares).Zip(Powers(flattest, shares), (usual, least) => Math.Min(usual, 1.5 * least)),
        ];
        double fine = powers[0],
            belief = fine > 0 ? Math.Clamp(((powers[1] / fine) - 2.5) / 2.5, 0, 1) : 0;
        // In doubt, no more is believed than would do little harm if it were texture after all.
        double harmless = Math.Min(powers[1], Math.Max(fine, Math.Pow(0.02 * range.Span, 2)));
        double middle = Math.Min(double.Lerp(harmless, powers[1], likeness), 25 * fine),
            coarse = Math.Clamp(powers[2], middle, double.Lerp(2, 3.5, likeness) * middle);
        return [fine, double.Lerp(fine, middle, belief), double.Lerp(fine, coarse, belief)];
    }

    /// <summary>
    /// Fine texture has a spectrum much like a camera's noise, and would be wiped out with it. But noise is Gaussian,
    /// is as strong in one flat block as in the next, and stops growing towards the coarsest octave.
    /// </summary>
    private double LikenessToNoise(
        (int Block, int Half)[] calm,
        (int Block, int Half)[] flat,
        (int Block, int Half)[] flattest
    )
    {
        double[] tails = [.. calm.Select(each => blocks[each.Block].Tails).Order()],
            powers = Powers(flat, Axis(0));
        double unevenness = Powers(calm, Axis(0))[0] / Powers(flattest, Axis(0))[0];
        return Math.Min(
            Fade(tails[tails.Length / 2], 1.70, 1.78),
            Math.Min(Fade(unevenness, 3, 5), Fade(powers[2] / powers[1], 5, 7))
        );

        static double Fade(double value, double from, double to) =>
            value <= from ? 1
            : value < to ? (to - value) / (to - from)
            : 0;
    }

    private double[] Axis(int axis) =>
        [.. Enumerable.Range(0, channels).Select(c => Opponent.Share(axis, c, channels))];

    private double[] Only(int channel) => [.. Enumerable.Range(0, channels).Select(c => c == channel ? 1.0 : 0)];

    /// <summary>The flattest share of some blocks by each half, each paired with the other half.</summary>
    private (int Block, int Half)[] Flattest(int[] among, double share)
    {
        int wanted = Math.Min(among.Length, Math.Max(24, (int)(share * among.Length)));
        var chosen = new (int, int)[2 * wanted];
        var roughness = new double[among.Length];
        for (int half = 0; half < 2; half++)
        {
            int[] order = [.. among];
            for (int i = 0; i < order.Length; i++)
            {
                double[] products = blocks[order[i]].Products,
                    gain = gains[order[i]];
                roughness[i] = 0;
                for (int c = 0; c < channels; c++)
                {
                    double At(int octave) => products[Block.Index(half, octave, c, c, channels)];
                    roughness[i] += gain[c] * gain[c] * (At(0) + At(1) + (0.5 * At(2)));
                }
            }

            Array.Sort(roughness, order);
            for (int i = 0; i < wanted; i++)
                chosen[(half * wanted) + i] = (order[i], 1 - half);
        }

        return chosen;
    }

    /// <summary>
    /// The mean power in each octave. A few blocks with a stray edge are held to four times the median.
    /// </summary>
    private double[] Powers((int Block, int Half)[] flat, double[] shares)
    {
        double[] powers = new double[Block.Octaves],
            each = new double[flat.Length],
            scaled = new double[channels];
        for (int octave = 0; octave < powers.Length; octave++)
        {
            for (int i = 0; i < flat.Length; i++)
            {
                for (int c = 0; c < channels; c++)
                    scaled[c] = shares[c] * gains[flat[i].Block][c];
                each[i] = Math.Max(0, blocks[flat[i].Block].Power(flat[i].Half, octave, scaled));
            }

            Array.Sort(each);
            foreach (double power in each)
                powers[octave] += Math.Min(power, 4 * each[each.Length / 2]) / each.Length;
        }

        return powers;
    }

    /// <summary>
    /// The finest octave's power in bins of brightness, and a line through them by the median of slopes. The line is
    /// believed only if it changes the variance by more than texture might, and most bins lie near it.
    /// </summary>
    private ToneNoise FitTone(int[] usable, int channel, double variance)
    {
        if (usable.Length < 40 * ToneBins)
            return new(variance);
        int[] order = [.. usable];
        Array.Sort(Array.ConvertAll(order, block => blocks[block].Means[channel]), order);
        var bins = new (double Tone, double Power)[ToneBins];
        for (int bin = 0; bin < ToneBins; bin++)
        {
            var flat = Flattest(order[(bin * order.Length / ToneBins)..((bin + 1) * order.Length / ToneBins)], 0.1);
            bins[bin] = (flat.Average(each => blocks[each.Block].Means[channel]), Powers(flat, Only(channel))[0]);
        }

        double slope = Median(
            from a in bins
            from b in bins
            where b.Tone > a.Tone
            select (b.Power - a.Power) / (b.Tone - a.Tone)
        );
        double middle = bins.Average(bin => bin.Tone),
            power = Median(bins.Select(bin => bin.Power - (slope * (bin.Tone - middle))));
        double rise = slope * (bins[^1].Tone - bins[0].Tone) / power;
        double scatter = Math.Sqrt(
            bins.Average(bin => Math.Pow(((bin.Power - (slope * (bin.Tone - middle))) / power) - 1, 2))
        );
        double belief = Math.Clamp((rise - 0.15 - (2 * scatter)) / 0.2, 0, 1);
        return belief > 0 && power > 0 ? new(variance, belief * slope / power, middle) : new(variance);

        static double Median(IEnumerable<double> values) =>
            values.Order().ToArray() is { Length: > 0 } sorted
                ? (sorted[sorted.Length / 2] + sorted[(sorted.Length - 1) / 2]) / 2
                : 0;
    }

    /// <summary>Sets the gains for a model, and returns the blocks that kept at least half of their noise.</summary>
    private int[] Correct(ToneNoise[] tones)
    {
        var usable = new List<int>();
        var kept = Array.ConvertAll(tones, KeptVariance);
        for (int block = 0; block < blocks.Count; block++)
        {
            double total = 0;
            for (int c = 0; c < channels; c++)
            {
                double mean = blocks[block].Means[c],
                    share = kept[c].At((float)mean);
                gains[block][c] = 1 / Math.Sqrt(Math.Max(share, 0.25) * tones[c].Ratio(mean));
                total += share / channels;
            }

            if (total > 0.5 + (channels > 1 ? 0.3 : 0))
                usable.Add(block);
        }

        return usable.Count > 0 ? [.. usable] : [.. Enumerable.Range(0, blocks.Count)];
    }

    /// <summary>The share of the variance that survives clipping, by the mean after it.</summary>
    private ToneCurve KeptVariance(ToneNoise tone) => ToneCurve.Through(range, value =>
        {
            double sigma = Math.Sqrt(tone.Variance * tone.Ratio(value)) + (1e-9 * range.Span) + double.Epsilon;
            var (mean, variance) = range.Clipped(value, sigma);
            return (mean, variance / (sigma * sigma));
        });
}
