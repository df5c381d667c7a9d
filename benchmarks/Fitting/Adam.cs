namespace NlmToolkit.Benchmarks;

/// <summary>Kingma and Ba's descent, with a decay of the weights.</summary>
internal static class Adam
{
    /// <summary>Moves the parameters, and the running means of their slopes and of those slopes' squares.</summary>
    public static void Step(
        float[] parameters,
        float[] slopes,
        float[] means,
        float[] squares,
        int step,
        double rate,
        double decay
    )
    {
        for (int i = 0; i < parameters.Length; i++)
        {
            means[i] = float.Lerp(means[i], slopes[i], 0.1f);
            squares[i] = float.Lerp(squares[i], slopes[i] * slopes[i], Math.Max(0.005f, 1f / step));
            parameters[i] -= (float)(rate * ((means[i] / (Math.Sqrt(squares[i]) + 1e-9)) + (decay * parameters[i])));
        }
    }
}
