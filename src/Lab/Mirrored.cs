namespace NlmToolkit.Lab;

/// <summary>The engine's rule for borders: dcb|abcd, as often as needed.</summary>
internal static class Mirrored
{
    public static int Index(int index, int length)
    {
        int period = Math.Max(2 * (length - 1), 1),
            place = Math.Abs(index) % period;
        return Math.Min(place, period - place);
    }
}
