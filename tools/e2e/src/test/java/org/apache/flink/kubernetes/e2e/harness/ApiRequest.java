package org.apache.flink.kubernetes.e2e.harness;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Map;
import java.util.TreeMap;

/** An HTTP/1.1 request as a proxy sees it. The URI holds the path and the query. */
public record ApiRequest(String method, String uri, Map<String, String> headers, String body) {
    public boolean isWatch() {
        return uri.contains("watch=true");
    }

    public boolean isWrite() {
        return !method.equals("GET");
    }

    /** For example {@code is("POST", "/pods")}. */
    public boolean is(String wantedMethod, String partOfUri) {
        return method.equals(wantedMethod) && uri.contains(partOfUri);
    }

    /** Reads no further than the request's end. */
    public static ApiRequest readFrom(InputStream input) throws IOException {
        String[] start = readLine(input).split(" ");
        Map<String, String> headers = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
        for (String line = readLine(input); !line.isEmpty(); line = readLine(input)) {
            String[] header = line.split(":", 2);
            headers.put(header[0], header[1].strip());
        }
        byte[] body =
                input.readNBytes(Integer.parseInt(headers.getOrDefault("Content-Length", "0")));
        return new ApiRequest(start[0], start[1], headers, new String(body, UTF_8));
    }

    void writeTo(OutputStream output, Map<String, String> replacedHeaders) throws IOException {
        Map<String, String> sent = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
        sent.putAll(headers);
        sent.putAll(replacedHeaders);
        StringBuilder text = new StringBuilder(method + " " + uri + " HTTP/1.1\r\n");
        sent.forEach((name, value) -> text.append(name).append(": ").append(value).append("\r\n"));
        output.write(text.append("\r\n").append(body).toString().getBytes(UTF_8));
        output.flush();
    }

    private static String readLine(InputStream input) throws IOException {
        ByteArrayOutputStream line = new ByteArrayOutputStream();
        for (int next = input.read(); next != '\n'; next = input.read()) {
            if (next < 0) {
                throw new EOFException();
            }
            line.write(next);
        }
        return line.toString(ISO_8859_1).strip();
    }

    @Override
    public String toString() {
        return method + " " + uri;
    }
}
