using MathNet.Numerics.LinearAlgebra;
using NlmToolkit.Engine.Arithmetic;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Ridge;

namespace NlmToolkit.Engine.Groups;

/// <summary>Takes the pages of one image or volume through a user's function of groups.</summary>
/// <param name="plan">The function and the sizes.</param>
/// <param name="sigma">If set, the function takes samples in this unit. Otherwise it takes the image's own.</param>
/// <param name="pages">The noisy pages, without gaps.</param>
/// <param name="pilots">The pages to match in, unless those are the noisy ones.</param>
internal sealed class GroupRun(FunctionPlan plan, double? sigma, PlanarImage[] pages, PlanarImage[]? pilots)
{
    private readonly Matrix<double>? turn =
        plan.Options.Decorrelate && pages[0].Channels > 1 ? Basis.Cosine.Matrix(pages[0].Channels) : null;

    /// <summary>Each page's result, as soon as no further group can reach it.</summary>
    public IEnumerable<PlanarImage> Results(RunOptions run)
    {
        var others = plan.Options.Others;
        if (others.Count % pages.Length != 0)
            throw new ArgumentException(
                $"The further images have {others.Count} pages in all, "
                    + $"which is no multiple of the volume's {pages.Length}."
            );
        var all = new GroupPage[pages.Length];
        for (int z = 0; z < all.Length; z++)
        {
            var noisy = Turned(pages[z], "image", run);
            all[z] = new(
                noisy,
                pilots is null ? noisy : Turned(pilots[z], "pilot", run),
                new(noisy, Workspace.Unpooled, run)
            )
            {
                Others =
                [
                    .. others.Where((_, i) => i % all.Length == z).Select(page => Turned(page, "further image", run)),
                ],
            };
        }

        double unit = sigma ?? UnitOf(all);
        var fitted = plan with
        {
            Unit = unit,
            Scale = sigma is null ? unit : 1,
            Others = others.Count / pages.Length,
            LastCorner = (Math.Max(pages[0].Width - plan.Patch, 0), Math.Max(pages[0].Height - plan.Patch, 0)),
        };
        int reach = plan.PageReach + plan.PatchReach;
        for (int z = 0; z < all.Length + reach; z++)
        {
            if (z < all.Length)
                GroupStep.Run(fitted with { Page = z }, new(all, z) { Unit = unit }, run.Part(z, all.Length));
            if (z < reach)
                continue;
            var done = all[z - reach];
            var result = done.Estimates!.Finish(done.Noisy, done.Pilot, unit, run);
            yield return turn is null ? result : ChannelAlgebra.Mixed(turn.Transpose(), result, run);
        }
    }

    /// <summary>A power of two near the largest sample, which keeps squares in range and costs no digit.</summary>
    private static double UnitOf(GroupPage[] all)
    {
        const int FurthestPower = 100;
        float largest = all.SelectMany(page => page.Others.Append(page.Noisy).Append(page.Pilot))
            .Max(image => Extent.Of(image).Magnitude);
        return largest > 0 ? Math.ScaleB(1, Math.Clamp(Math.ILogB(largest), -FurthestPower, FurthestPower)) : 1;
    }

    private PlanarImage Turned(PlanarImage image, string name, RunOptions run)
    {
        Require.SameShape(pages[0], image, name);
        var finite = Gaps.Bridge(image);
        return turn is null ? finite : ChannelAlgebra.Mixed(turn, finite, run);
    }
}
