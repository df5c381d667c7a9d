using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Noise;

/// <summary>
/// The channels that have samples of their own, and how the others follow from them: as constants, copies, tints or
/// sums. The noise's covariance is singular in just these ways, so only the former are denoised.
/// </summary>
internal sealed class ChannelSpan : IEquatable<ChannelSpan>
{
    /// <summary>Among more channels than this, only the constant ones are sought.</summary>
    private const int MostRelated = 256;

    /// <summary>Larger shares would magnify the errors of the channels that another is worked out from.</summary>
    private const double MostShares = 3.01;

    private const int LeastSamples = 512;

    /// <summary>A relation holds within this share of the largest sample, which is a float's rounding.</summary>
    private const double Rounding = 1e-6;

    /// <summary>
    /// A tint of whole numbers was rounded twice. That counts only in a channel that reaches so high.
    /// </summary>
    private const double TintRounding = 1.01,
        LeastTinted = 16;

    /// <summary>For each channel, how it follows from the others; or null if it does not.</summary>
    private readonly Relation?[] relations;

    private ChannelSpan(Relation?[] relations)
    {
        this.relations = relations;
        Own = [.. Enumerable.Range(0, relations.Length).Where(channel => relations[channel] is null)];
    }

    /// <summary>The channels that do not follow from others.</summary>
    public int[] Own { get; }

    public bool IsFull => Own.Length == relations.Length;

    public static ChannelSpan Full(int channels) => new(new Relation?[channels]);

    /// <summary>A few pixels suggest each relation, which must then hold at every pixel.</summary>
    public static ChannelSpan Of(PlanarImage[] pages)
    {
        int channels = pages[0].Channels;
        var relations = new Relation?[channels];
        for (int channel = 0; channel < channels && channels > 1; channel++)
        {
            var constant = new Relation(pages[0][0, 0, channel], [], 0);
            relations[channel] = Array.TrueForAll(pages, page => constant.Holds(page, channel)) ? constant : null;
        }

        if (channels is > 1 and <= MostRelated)
            FindSums(pages, relations);
        return Array.IndexOf(relations, null) < 0 ? Full(channels) : new(relations);
    }

    public bool Holds(PlanarImage image) => relations.Index().All(each => each.Item?.Holds(image, each.Index) ?? true);

    /// <summary>The own channels. They share the image's memory.</summary>
    public PlanarImage OwnOf(PlanarImage image) =>
        IsFull ? image : PlanarImage.Stack(Array.ConvertAll(Own, image.Channel));

    /// <summary>An image that shares the memory of these own channels, with the others worked out.</summary>
    public PlanarImage Around(PlanarImage own)
    {
        var image = PlanarImage.Stack([
            .. relations.Select(
                (relation, channel) =>
                    relation is null ? own.Channel(Array.IndexOf(Own, channel)) : own.Channel(0).Blank()
            ),
        ]);
        Complete(image);
        return image;
    }

    /// <summary>Works out the other channels from the own ones, in place.</summary>
    public void Complete(PlanarImage image)
    {
        foreach (var (channel, relation) in relations.Index())
            relation?.Write(image, 0, image.Plane(channel));
    }

    /// <summary>Each channel's noise level, from those of the own ones.</summary>
    public double[] Sigmas(double[] own) =>
        [
            .. relations.Select(
                (relation, channel) =>
                    Math.Sqrt(
                        (relation?.Terms ?? [(channel, 1)]).Sum(term =>
                            Math.Pow(term.Share * own[Array.IndexOf(Own, term.Channel)], 2)
                        )
                    )
            ),
        ];

    public bool Equals(ChannelSpan? other) => other is not null && Own.SequenceEqual(other.Own);

    public override bool Equals(object? obj) => Equals(obj as ChannelSpan);

    public override int GetHashCode() => Own.Length;

    /// <summary>Gram–Schmidt on the samples, from the strongest channel down.</summary>
    private static void FindSums(PlanarImage[] pages, Relation?[] relations)
    {
        var random = new Random(1);
        int channels = relations.Length;
        (int Page, int At)[] places =
        [
            .. Enumerable
                .Range(0, Math.Max(LeastSamples, 4 * channels))
                .Select(i => (i % pages.Length, random.Next(pages[0].Area))),
        ];
        double[][] samples =
        [
            .. Enumerable
                .Range(0, channels)
                .Select(channel =>
                    Array.ConvertAll(places, place => (double)pages[place.Page].Planes[channel][place.At])
                ),
        ];

        // Each orthonormal direction among the samples, and the shares of the channels in it.
        List<(double[] Direction, double[] Shares)> found = [];
        var unknown = Enumerable.Range(0, channels).Where(channel => relations[channel] is null);
        foreach (int channel in unknown.OrderByDescending(each => Dot(samples[each], samples[each])).ToArray())
        {
            double[] rest = samples[channel],
                shares = new double[channels];
            double largest = rest.Max(Math.Abs);
            bool mayBeTint = found.Count == 1 && largest >= LeastTinted && Array.TrueForAll(rest, double.IsInteger);
            foreach (var (direction, parts) in found)
            {
                double along = Dot(direction, rest);
                Add(rest, direction, -along);
                Add(shares, parts, along);
            }

            var relation = new Relation(0, Terms(shares), mayBeTint ? TintRounding : Rounding * largest);
            double length = Math.Sqrt(Dot(rest, rest));
            bool isSuggested = rest.Max(Math.Abs) <= relation.Tolerance && shares.Sum(Math.Abs) <= MostShares;
            if (isSuggested && Array.TrueForAll(pages, page => relation.Holds(page, channel)))
            {
                relations[channel] = relation;
            }
            else if (length > Rounding * largest)
            {
                shares[channel] = -1;
                found.Add((Array.ConvertAll(rest, x => x / length), Array.ConvertAll(shares, x => -x / length)));
            }
        }
    }

    /// <summary>A copy's share is exactly 1, so that it stays a copy.</summary>
    private static (int Channel, float Share)[] Terms(double[] shares) =>
        [
            .. shares
                .Select((share, channel) => (channel, Share: (float)Math.Round(share, 9)))
                .Where(term => Math.Abs(term.Share) > Rounding / 10),
        ];

    private static double Dot(double[] a, double[] b)
    {
        double sum = 0;
        for (int i = 0; i < a.Length; i++)
            sum += a[i] * b[i];
        return sum;
    }

    private static void Add(double[] target, double[] source, double factor)
    {
        for (int i = 0; i < target.Length; i++)
            target[i] += factor * source[i];
    }

    /// <summary>A channel is a constant plus shares of own channels, within a tolerance.</summary>
    private sealed record Relation(float Constant, (int Channel, float Share)[] Terms, double Tolerance)
    {
        public void Write(PlanarImage image, int start, Span<float> target)
        {
            target.Fill(Constant);
            foreach (var (channel, share) in Terms)
                Spans.Add(target, image.Plane(channel)[start..], share);
        }

        public bool Holds(PlanarImage image, int channel)
        {
            var gaps = new float[image.Width];
            for (int y = 0; y < image.Height; y++)
            {
                Write(image, y * image.Width, gaps);
                Spans.Add(gaps, image.Row(y, channel), -1);
                if (Extent.Empty.With(gaps).Magnitude > Tolerance)
                    return false;
            }

            return true;
        }
    }
}
