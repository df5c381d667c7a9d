using NlmToolkit.Engine.Images;

namespace NlmToolkit.Engine;

public sealed partial class PlanarImage
{
    /// <summary>The sum of two images of one shape, sample by sample.</summary>
    public static PlanarImage operator +(PlanarImage left, PlanarImage right) =>
        Operators.Apply<Operators.Sum>(left, right);

    /// <summary>The sum of each sample and a number.</summary>
    public static PlanarImage operator +(PlanarImage left, double right) => Operators.Apply<Operators.Sum>(left, right);

    /// <summary>The sum of a number and each sample.</summary>
    public static PlanarImage operator +(double left, PlanarImage right) => right + left;

    /// <summary>The difference of two images of one shape, sample by sample.</summary>
    public static PlanarImage operator -(PlanarImage left, PlanarImage right) =>
        Operators.Apply<Operators.Difference>(left, right);

    /// <summary>The difference of each sample and a number.</summary>
    public static PlanarImage operator -(PlanarImage left, double right) =>
        Operators.Apply<Operators.Difference>(left, right);

    /// <summary>The difference of a number and each sample.</summary>
    public static PlanarImage operator -(double left, PlanarImage right) =>
        Operators.Apply<Operators.Shortfall>(right, left);

    /// <summary>The product of two images of one shape, sample by sample.</summary>
    public static PlanarImage operator *(PlanarImage left, PlanarImage right) =>
        Operators.Apply<Operators.Product>(left, right);

    /// <summary>The product of each sample and a number.</summary>
    public static PlanarImage operator *(PlanarImage left, double right) =>
        Operators.Apply<Operators.Product>(left, right);

    /// <summary>The product of a number and each sample.</summary>
    public static PlanarImage operator *(double left, PlanarImage right) => right * left;

    /// <summary>The quotient of two images of one shape, sample by sample.</summary>
    public static PlanarImage operator /(PlanarImage left, PlanarImage right) =>
        Operators.Apply<Operators.Quotient>(left, right);

    /// <summary>The quotient of each sample and a number.</summary>
    public static PlanarImage operator /(PlanarImage left, double right) =>
        Operators.Apply<Operators.Quotient>(left, right);
}
