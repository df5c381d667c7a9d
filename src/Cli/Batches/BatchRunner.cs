using NlmToolkit.Engine;
using NlmToolkit.Imaging;

namespace NlmToolkit.Cli.Batches;

/// <summary>
/// Works through files. The next is decoded while this one is filtered, and a bad one stops no other.
/// </summary>
internal static class BatchRunner
{
    private const int BrokenPipe = 32;

    /// <summary>Calls work for each file, and fail for each that cannot be done.</summary>
    public static void Run(
        BatchItem[] items,
        ImageFileOptions options,
        RunOptions run,
        Action<BatchItem, ImageReader, RunOptions> work,
        Action<BatchItem, string> fail
    )
    {
        ImageReader Open(BatchItem item)
        {
            if (Inputs.IsUnreachable(item.Input))
                throw new IOException("its name is not valid UTF-8, so it cannot be opened. Rename it.");

            // A taken name or a folder that cannot be written should not cost a decoding.
            if (item.Output != "-")
                AtomicFile.CheckWritable(item.Output, options.Overwrite);
            var input = new ImageReader(item.Input, options, run.Silent());
            try
            {
                input.Peek();
                return input;
            }
            catch
            {
                input.Dispose();
                throw;
            }
        }

        Task<ImageReader>? ahead = null;
        try
        {
            for (int index = 0; index < items.Length; index++)
            {
                run.Cancellation.ThrowIfCancellationRequested();
                var item = items[index];
                var opening = ahead;
                var next = index + 1;
                try
                {
                    ahead = null;
                    using var input = opening is null ? Open(item) : opening.GetAwaiter().GetResult();
                    if (next < items.Length && run.Threads > 1)
                        ahead = Task.Factory.StartNew(() => Open(items[next]), TaskCreationOptions.LongRunning);
                    work(item, input, run.Part(index, items.Length));
                }
                catch (ImageFileException error)
                    when (error.InnerException?.HResult == BrokenPipe
                        && item.Residual is null
                        && error.Path == item.Output
                    )
                {
                    // Whoever read the only output has seen enough.
                }
                catch (Exception error)
                    when (App.Explain(error) is (not App.Interrupted, var message) && error is not NotSupportedException
                    )
                {
                    fail(item, error is ImageFileException ? message : $"{item.Input}: {message}");
                }
            }
        }
        finally
        {
            ahead
                ?.ContinueWith(
                    opened => (opened.IsCompletedSuccessfully ? opened.Result : null)?.Dispose(),
                    TaskScheduler.Default
                )
                .Wait(CancellationToken.None);
        }
    }
}
