using MathNet.Numerics.LinearAlgebra;

namespace NlmToolkit.Engine;

/// <summary>
/// Copies between images and the arrays of other libraries. Their first index is the row, and their second the column.
/// </summary>
public static class Conversions
{
    /// <summary>An image with a channel for each array.</summary>
    public static PlanarImage FromArrays(params float[][,] channels) =>
        From(channels, each => (each.GetLength(0), each.GetLength(1)), (each, row, column) => each[row, column]);

    /// <summary>An image with a channel for each matrix.</summary>
    public static PlanarImage FromMatrices(params Matrix<double>[] channels) =>
        From(channels, each => (each.RowCount, each.ColumnCount), (each, row, column) => (float)each[row, column]);

    /// <summary>One channel as an array.</summary>
    public static float[,] ToArray(this PlanarImage image, int channel = 0)
    {
        var array = new float[image.Height, image.Width];
        for (int row = 0; row < image.Height; row++)
        {
            for (int column = 0; column < image.Width; column++)
                array[row, column] = image[column, row, channel];
        }

        return array;
    }

    /// <summary>One channel as a matrix.</summary>
    public static Matrix<double> ToMatrix(this PlanarImage image, int channel = 0) =>
        CreateMatrix.Dense<double>(image.Height, image.Width, (row, column) => image[column, row, channel]);

    private static PlanarImage From<TChannel>(
        TChannel[] channels,
        Func<TChannel, (int Rows, int Columns)> size,
        Func<TChannel, int, int, float> sample
    )
    {
        if (channels.Select(size).Distinct().ToArray() is not [var (rows, columns)])
            throw new ArgumentException("Give at least one channel, and all of one size.");
        var image = PlanarImage.Uninitialized(columns, rows, channels.Length);
        for (int line = 0; line < rows * channels.Length; line++)
        {
            var (channel, row) = Math.DivRem(line, rows);
            for (int column = 0; column < columns; column++)
                image[column, row, channel] = sample(channels[channel], row, column);
        }

        return image;
    }
}
