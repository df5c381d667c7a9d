using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using NlmToolkit.Engine;
using NlmToolkit.Lab;

namespace NlmToolkit.Cli.Explorer;

internal sealed record Reply(
    byte[] Body,
    string Type = "application/octet-stream",
    HttpStatusCode Status = HttpStatusCode.OK
)
{
    public static Reply Json(object value) =>
        new(JsonSerializer.SerializeToUtf8Bytes(value, value.GetType(), Wire.Default), "application/json");

    public static Reply Refusal(HttpStatusCode status, string message, string? key = null) =>
        Json(new Refusal(message, key)) with
        {
            Status = status,
        };
}

/// <summary>
/// Serves the page and its questions on loopback, to whoever knows the token in its address, and to no other site.
/// </summary>
internal sealed class Server : IDisposable
{
    private const int MostRequestBytes = 16 * 1024;
    private const string Policy =
        "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'";

    private readonly HttpListener listener = new();
    private readonly string token = RandomNumberGenerator.GetHexString(32, lowercase: true),
        host;
    private readonly Answers answers;
    private readonly RunOptions run;

    /// <summary>For each tab and kind of question, what stops the one that is being answered.</summary>
    private readonly ConcurrentDictionary<(string Tab, string Kind), CancellationTokenSource> running = new();

    public Server(int port, Answers answers, RunOptions run)
    {
        this.answers = answers;
        this.run = run;
        host = $"127.0.0.1:{(port == 0 ? FreePort() : port)}";
        listener.Prefixes.Add($"http://{host}/");
        try
        {
            listener.Start();
        }
        catch (HttpListenerException error)
        {
            throw new IOException($"Cannot listen on {host}: {error.Message}. Choose another --port.", error);
        }
    }

    public string Address => $"http://{host}/{token}/";

    /// <summary>Returns when the run is cancelled.</summary>
    public void Run()
    {
        try
        {
            while (true)
            {
                var context = listener.GetContextAsync().WaitAsync(run.Cancellation).GetAwaiter().GetResult();
                _ = Task.Factory.StartNew(() => Serve(context), TaskCreationOptions.LongRunning);
            }
        }
        catch (OperationCanceledException) { }
    }

    public void Dispose() => listener.Close();

    private static int FreePort()
    {
        using var probe = new TcpListener(IPAddress.Loopback, 0);
        probe.Start();
        return ((IPEndPoint)probe.LocalEndpoint).Port;
    }

    private static Reply PageFile(string name)
    {
        using var stream = typeof(Server).Assembly.GetManifestResourceStream($"page/{name}");
        if (stream is null)
            return Reply.Refusal(HttpStatusCode.NotFound, "There is no such file.");
        var bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return new(
            bytes,
            Path.GetExtension(name) switch
            {
                ".js" => "text/javascript",
                ".css" => "text/css",
                _ => "text/html; charset=utf-8",
            }
        );
    }

    private void Serve(HttpListenerContext context)
    {
        var response = context.Response;
        try
        {
            var reply = Answer(context.Request);
            response.StatusCode = (int)reply.Status;
            response.ContentType = reply.Type;

            // A refused request's body was not read, so its connection cannot carry another.
            response.KeepAlive = reply.Status == HttpStatusCode.OK;
            response.Headers["Content-Security-Policy"] = Policy;
            response.Headers["X-Content-Type-Options"] = "nosniff";
            response.Headers["Referrer-Policy"] = "same-origin";
            response.Headers["Cache-Control"] = "no-store";
            response.Close(reply.Body, willBlock: true);
        }
        catch (Exception error) when (error is HttpListenerException or IOException or ObjectDisposedException)
        {
            // The page no longer wants this answer.
            response.Abort();
        }
    }

    private Reply Answer(HttpListenerRequest request)
    {
        if (request.UserHostName != host || (request.Headers["Origin"] ?? $"http://{host}") != $"http://{host}")
            return Reply.Refusal(HttpStatusCode.Forbidden, "Only the explorer's own page is served.");
        if (
            request.Url?.AbsolutePath.Split('/') is not ["", var given, var name]
            || !CryptographicOperations.FixedTimeEquals(Encoding.UTF8.GetBytes(given), Encoding.UTF8.GetBytes(token))
        )
            return Reply.Refusal(HttpStatusCode.Forbidden, "Open the whole address that nlm explore printed.");
        if (request.HttpMethod == "GET")
            return PageFile(name == "" ? "index.html" : name);
        if (request.ContentLength64 is < 0 or > MostRequestBytes)
            return Reply.Refusal(HttpStatusCode.RequestEntityTooLarge, $"A request may have {MostRequestBytes} bytes.");
        if (request.HttpMethod != "POST" || answers.To(name) is not { } answer)
            return Reply.Refusal(HttpStatusCode.NotFound, "There is no such question.");
        try
        {
            var question = JsonSerializer.Deserialize(request.InputStream, Wire.Default.Question)
                ?? throw new JsonException("It is null.");
            return answer(question, run with { Cancellation = Supersede((question.Tab, name)) });
        }
        catch (OperationCanceledException)
        {
            return Reply.Refusal(HttpStatusCode.Conflict, "A newer request took its place.");
        }
        catch (Exception error)
        {
            bool expected = error is JsonException || !App.IsOwnFault(error);
            return Reply.Refusal(
                expected ? HttpStatusCode.BadRequest : HttpStatusCode.InternalServerError,
                error.Message,
                (error as SettingException)?.Key
            );
        }
    }

    /// <summary>Cancels the tab's last question of this kind.</summary>
    private CancellationToken Supersede((string Tab, string Kind) kind)
    {
        var next = new CancellationTokenSource();
        running.AddOrUpdate(kind, next, (_, last) =>
        {
            last.Cancel();
            return next;
        });
        return next.Token;
    }
}
