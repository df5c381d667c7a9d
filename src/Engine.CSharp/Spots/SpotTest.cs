using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.Spots;

/// <summary>
/// Every patch method dims what is rare. This finds the small features that stand out of the noise, by matched
/// filters, and gives each what the filter took from it.
/// </summary>
internal sealed class SpotTest(SpotPage[] pages, int center, SpotNoise noise, RunOptions run) : IVectorJob
{
    /// <summary>How many pages on either side a spot may span.</summary>
    public const int PageReach = 2;

    /// <summary>A spot comes back in part from the first score on, and in full from the second.</summary>
    public const float LeastScore = 4.6f,
        FullScore = 5.5f;

    /// <summary>A spot that lost less than this, in σ, needs no help.</summary>
    public const float LeastRemoved = 1.75f;

    /// <summary>A colour in which a spot was not found gets its share only from this score on.</summary>
    private const float LeastColorScore = 2;

    /// <summary>A line is followed for at most so many further templates each way.</summary>
    private const int MostExtensions = 2;

    /// <summary>The first so many dots have most of their energy in the middle pixel.</summary>
    private const int NarrowDots = 2;

    /// <summary>See <see cref="SpotNoise.IsBrief"/>.</summary>
    private static readonly Range BriefDots = ..3;

    /// <summary>The weights of the pages from the middle out, and the dots that are sought with each profile.</summary>
    private static readonly (float[] Weights, Range Dots)[] Profiles =
    [
        ([1], ..),
        ([1, 0.6f], ..3),
        ([1, 0.9f, 0.6f], 1..),
    ];

    private readonly Tiling tiles = Tiling.Of(
        pages[center].Noisy,
        SpotPlanes<Float4>.TileWidth,
        SpotPlanes<Float4>.TileHeight
    );
    private readonly List<(Spot Spot, int Sign)> given = [];
    private List<Spot>[] found = [];

    /// <summary>
    /// Finds the spots whose middle lies on one page, and adds them to the estimates, the clearest first.
    /// </summary>
    public static void Run(SpotPage[] pages, int center, SpotNoise noise, RunOptions run)
    {
        var test = new SpotTest(pages, center, noise, run.Silent());
        test.RunWidest();
        foreach (var spot in test.found.SelectMany(spots => spots).OrderByDescending(spot => spot.Score))
        {
            if (test.GiveBack(spot) is not 0 and var sign && spot.Template.Onward is var (dx, dy))
            {
                test.Follow(spot, sign, dx, dy);
                test.Follow(spot, sign, -dx, -dy);
            }
        }

        // Templates that overlap can give back more than was removed. Noise alone also makes it seem so, hence the
        // half.
        foreach (
            var (spot, sign) in test.given.SelectMany(Halos).Concat(test.given).Concat(test.given.SelectMany(Slices))
        )
        {
            if (spot.Removed(noise.Limit) is var removed && removed * sign < 0)
                spot.Add(removed / 2);
        }
    }

    void IVectorJob.Run<T>()
    {
        found = new List<Spot>[tiles.Count];
        var profiles = Array.ConvertAll(Profiles[..(Math.Max(center, pages.Length - 1 - center) + 1)], each =>
            Weighted(each.Weights)
        );
        Scheduler.For(tiles.Count, run, scratch => index =>
            {
                var planes = new SpotPlanes<T>(tiles[index], profiles, noise.Limit, scratch);
                var search = new SpotSearch<T>(planes, pages[center], noise, scratch);
                for (int channel = 0; channel < pages[center].Noisy.Channels; channel++)
                {
                    planes.Load(channel);
                    for (int profile = 0; profile < profiles.Length; profile++)
                        search.Run(
                            profile,
                            noise.IsBrief ? BriefDots : Profiles[profile].Dots,
                            withLines: profile == 0
                        );
                }

                found[index] = search.Found;
            });
    }

    /// <summary>The next two wider dots. A smaller size has spread some of a dot's light there.</summary>
    private static IEnumerable<(Spot Spot, int Sign)> Halos((Spot Spot, int Sign) given) =>
        from wider in Template.Dots.SkipWhile(dot => dot != given.Spot.Template).Skip(1).Take(2)
        select (given.Spot with { Template = wider }, given.Sign);

    /// <summary>A spot's part on each of its pages, if it has several: of a narrow one, the middle pixel.</summary>
    private static IEnumerable<(Spot Spot, int Sign)> Slices((Spot Spot, int Sign) given)
    {
        var (spot, sign) = given;
        var shape = Array.IndexOf(Template.Dots, spot.Template) < NarrowDots ? Template.Dots[0] : spot.Template;
        return from each in spot.Pages
            where spot.Pages.Length > 1
            select (spot with { Template = shape, Pages = [(each.Page, 1)] }, sign);
    }

    /// <summary>The real pages under a profile. A mirrored one would count its noise twice.</summary>
    private (SpotPage, float)[] Weighted(float[] profile)
    {
        (SpotPage Page, float Weight)[] under =
        [
            .. from page in pages.Index()
            where Math.Abs(page.Index - center) < profile.Length
            select (page.Item, profile[Math.Abs(page.Index - center)]),
        ];
        float norm = MathF.Sqrt(under.Sum(each => each.Weight * each.Weight));
        return Array.ConvertAll(under, each => (each.Page, each.Weight / norm));
    }

    /// <summary>Hysteresis: where a line goes on, a weaker response will do.</summary>
    private void Follow(Spot line, int sign, int dx, int dy)
    {
        for (int step = 0; step < MostExtensions; step++)
        {
            line = line with { X = line.X + dx, Y = line.Y + dy };
            if (Math.Sign(line.Removed(noise.Limit)) != sign || GiveBack(line) == 0)
                return;
        }
    }

    /// <summary>
    /// The residual is measured again, since a clearer spot may have taken this one's share of it. Gives the sign of
    /// what was added.
    /// </summary>
    private int GiveBack(Spot spot)
    {
        float share = Math.Min((spot.Score - LeastScore) / (FullScore - LeastScore), 1),
            removed = spot.Removed(noise.Limit);
        if (!(Math.Abs(removed) > LeastRemoved * noise.Deviation(spot.Template, spot.Channel)))
            return 0;
        spot.Add(share * removed);
        given.Add((spot, Math.Sign(removed)));
        foreach (int channel in Enumerable.Range(0, pages[center].Noisy.Channels).Where(each => each != spot.Channel))
        {
            var other = spot with { Channel = channel };
            float own = other.Removed(noise.Limit),
                least = LeastColorScore * noise.Deviation(spot.Template, channel);
            if (Math.Abs(own) > least)
                other.Add(share * (own - (least * least / own)));
        }

        return Math.Sign(removed);
    }
}
