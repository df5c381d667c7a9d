namespace NlmToolkit.Engine;

public sealed partial class PlanarImage
{
    /// <summary>The sum of two images of one shape, sample by sample.</summary>
    public static PlanarImage operator +(PlanarImage left, PlanarImage right) => left.Zip(right, (a, b) => a + b);

    /// <summary>The sum of each sample and a number.</summary>
    public static PlanarImage operator +(PlanarImage left, double right) => left.Map(sample => (float)(sample + right));

    /// <summary>The sum of a number and each sample.</summary>
    public static PlanarImage operator +(double left, PlanarImage right) => right.Map(sample => (float)(left + sample));

    /// <summary>The difference of two images of one shape, sample by sample.</summary>
    public static PlanarImage operator -(PlanarImage left, PlanarImage right) => left.Zip(right, (a, b) => a - b);

    /// <summary>The difference of each sample and a number.</summary>
    public static PlanarImage operator -(PlanarImage left, double right) => left.Map(sample => (float)(sample - right));

    /// <summary>The difference of a number and each sample.</summary>
    public static PlanarImage operator -(double left, PlanarImage right) => right.Map(sample => (float)(left - sample));

    /// <summary>The product of two images of one shape, sample by sample.</summary>
    public static PlanarImage operator *(PlanarImage left, PlanarImage right) => left.Zip(right, (a, b) => a * b);

    /// <summary>The product of each sample and a number.</summary>
    public static PlanarImage operator *(PlanarImage left, double right) => left.Map(sample => (float)(sample * right));

    /// <summary>The product of a number and each sample.</summary>
    public static PlanarImage operator *(double left, PlanarImage right) => right.Map(sample => (float)(left * sample));

    /// <summary>The quotient of two images of one shape, sample by sample.</summary>
    public static PlanarImage operator /(PlanarImage left, PlanarImage right) => left.Zip(right, (a, b) => a / b);

    /// <summary>The quotient of each sample and a number.</summary>
    public static PlanarImage operator /(PlanarImage left, double right) => left.Map(sample => (float)(sample / right));
}
