namespace NlmToolkit.Engine;

/// <summary>How groups of similar patches are found.</summary>
public sealed record GroupOptions
{
    /// <summary>The side of a patch, from 2 to 16.</summary>
    public int Patch
    {
        get;
        init => field = CheckedPatch(value);
    } = 8;

    /// <summary>The distance between reference patches. It is at most the patch's side.</summary>
    public int Step
    {
        get;
        init => field = Require.Within(value, 1, 16, "the step");
    } = 4;

    /// <summary>The side of the search window: odd, and at most 201.</summary>
    public int Search
    {
        get;
        init => field = Require.Odd(value, NonLocalOptions.LargestSearch, "the search size");
    } = 31;

    /// <summary>The number of patches in a group, from 1 to 4096.</summary>
    public int Group
    {
        get;
        init => field = Require.Within(value, 1, 4096, "the group size");
    } = 16;

    /// <summary>
    /// A filter in whose result the patches are matched. By default they are matched in the noisy image.
    /// </summary>
    public Filter? Pilot { get; init; }

    /// <summary>Patches that are further from the reference than this are left out of its group.</summary>
    public double MaxDistance
    {
        get;
        init => field = Require.Within(value, 0, double.PositiveInfinity, "the largest distance");
    } = double.PositiveInfinity;

    /// <summary>
    /// A function of the reference patch and a candidate, in place of the root-mean-square difference. It gets them as
    /// <see cref="PatchDistance.Custom"/> does.
    /// </summary>
    public Func<double[], double[], double>? Distance { get; init; }

    /// <summary>
    /// Whether the function gets brightness and differences of colour, and patches are matched in the brightness. The
    /// turn is the cosine transform across any number of channels, so white noise keeps its level.
    /// </summary>
    public bool Decorrelate { get; init; }

    /// <summary>
    /// How much a patch's pixels count where estimates overlap: a positive function along each axis, from −1 at the
    /// first pixel to 1 at the last.
    /// </summary>
    public Func<double, double>? Window { get; init; }

    /// <summary>
    /// Further images of the same shape, for <see cref="Engine.Group.Other"/>. For a volume, list all the pages of the
    /// first, and then those of the next.
    /// </summary>
    public IReadOnlyList<PlanarImage> Others
    {
        get;
        init => field = Require.NotNull(value, nameof(Others));
    } = [];

    /// <summary>
    /// The noise, for <see cref="Engine.Group.NoiseVariances"/>. By default it is white; inside blind denoising it is
    /// what was measured.
    /// </summary>
    public NoiseEstimate? Noise { get; init; }

    /// <summary>In a volume, the pages that a patch spans: odd, and at most 31.</summary>
    public int PatchDepth
    {
        get;
        init => field = Require.Odd(value, NonLocalOptions.LargestDepth, "the patch depth");
    } = 1;

    /// <summary>In a volume, the pages that the search spans: odd, and at most 31.</summary>
    public int SearchDepth
    {
        get;
        init => field = Require.Odd(value, NonLocalOptions.LargestDepth, "the search depth");
    } = 5;

    internal static int CheckedPatch(int side) => Require.Within(side, 2, 16, "the patch size");
}
