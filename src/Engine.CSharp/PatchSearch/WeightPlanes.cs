using System.Runtime.CompilerServices;
using NlmToolkit.Engine.Images;
using NlmToolkit.Engine.Scheduling;
using NlmToolkit.Engine.Simd;

namespace NlmToolkit.Engine.PatchSearch;

/// <summary>Stage 3: what becomes of the weights of a tile.</summary>
internal interface IWeightSink<T>
    where T : unmanaged, IVector<T>
{
    void StartTile(Scratch scratch, StripShape next);

    /// <summary>Takes in the weights that join row y to the pixels at a run's offsets.</summary>
    void Add(Rows<T> weights, OffsetRun run, int y);

    void Finish(Scratch scratch);
}

/// <summary>Keeps the weights of an area, as a plane for each offset: page after page, and row after row.</summary>
internal sealed unsafe class WeightPlanes<T>(SearchPlan plan, SearchImages images, Tile area, PlanarImage planes)
    : IWeightSink<T>
    where T : unmanaged, IVector<T>
{
    private readonly int firstPage = images.Values.Candidates(plan.SearchDepth / 2).First;
    private StripShape shape;
    private float* line;

    public void StartTile(Scratch scratch, StripShape next)
    {
        shape = next;
        line = scratch.Take<float>(shape.Length * T.Lanes);
    }

    public void Add(Rows<T> weights, OffsetRun run, int y)
    {
        for (int i = 0; i < run.Count; i++)
            Strip<T>.Unload(
                weights.First + (i * weights.Stride),
                shape,
                line,
                Row(y, Plane(run.FirstDx + i, run.Dy, run.Dz))
            );
    }

    /// <summary>Applies the candidates' trust and the rule for the centre.</summary>
    [MethodImpl(Jit.Hot)]
    public void Finish(Scratch scratch)
    {
        int radius = plan.Search / 2,
            center = Plane(0, 0, 0);
        var trust = new Span<float>(line, shape.Tile.Width);
        for (int y = 0; y < shape.Tile.Height; y++)
        {
            var own = Row(y, center);
            own.Fill(plan.Center == CenterWeight.Self ? plan.SelfWeight : 0);
            for (int step = 1; step <= planes.Channels; step++)
            {
                // The centre comes last, once the largest other weight is known.
                int plane = (center + step) % planes.Channels;
                var weights = Row(y, plane);
                if (plan.Metric.HasTrust)
                {
                    Borders.Read(
                        images.Side!,
                        0,
                        shape.Tile.X + (plane % plan.Search) - radius,
                        shape.Tile.Y + y + (plane / plan.Search) - radius,
                        trust
                    );
                    for (int x = 0; x < weights.Length; x++)
                        weights[x] *= trust[x];
                }

                for (int x = 0; plan.Center == CenterWeight.Max && x < weights.Length; x++)
                    own[x] = Math.Max(own[x], weights[x]);
            }
        }
    }

    private int Plane(int dx, int dy, int dz) =>
        ((((dz - firstPage) * plan.Search) + dy + (plan.Search / 2)) * plan.Search) + dx + (plan.Search / 2);

    private Span<float> Row(int y, int plane) =>
        planes.Row(shape.Tile.Y - area.Y + y, plane).Slice(shape.Tile.X - area.X, shape.Tile.Width);
}
